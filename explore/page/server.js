// Requests to the server. Their addresses are relative, so each carries the page's token.

const GONE = "The server does not answer. Run ddegen explore again, and open its new address.";

/** @param {string} route @param {object} [body] @param {AbortSignal} [signal] */
async function send(route, body, signal) {
  const options = body ? {method: "POST", body: JSON.stringify(body), signal} : {signal};
  const response = await fetch(route, options).catch(() => Promise.reject(new Error(GONE)));
  if (!response.ok) {
    throw new Error((await response.json()).error);
  }
  return response;
}

/**
 * A GET, or a POST of the body. A refusal is thrown.
 * @param {string} route @param {object} [body] @param {AbortSignal} [signal]
 */
export async function exchange(route, body, signal) {
  return (await send(route, body, signal)).json();
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {Response} response */
async function* linesOf(response) {
  const body = /** @type {ReadableStream} */ (response.body);
  const reader = body.pipeThrough(new window.TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() || "";
    yield* lines;
  }
}

/** @param {string} message @returns {Answer} */
function failure(message) {
  return {succeeded: false, message, text: null, notes: null, result: null, figure: null};
}

/**
 * Runs a command of a model. Whatever goes wrong is given as an answer that did not succeed.
 * @param {string} program
 * @param {string[]} words
 * @param {{table?: string, isSlow?: boolean, signal?: AbortSignal,
 *          watch?: (progress: Progress) => void}} how `table` is the command's standard input
 * @returns {Promise<Answer>}
 */
export async function ask(program, words, {table, isSlow = false, signal, watch} = {}) {
  let answer = failure("the model's program ended without an answer");
  try {
    const response = await send("run", {program, words, table, is_slow: isSlow}, signal);
    for await (const line of linesOf(response)) {
      if (line.startsWith('{"succeeded"')) {
        answer = JSON.parse(line);
      } else if (line.startsWith('{"fraction"') && watch) {
        watch(JSON.parse(line));
      }
    }
  } catch (error) {
    return failure(messageOf(error));
  }
  return answer;
}

/** @param {Answer} answer */
export function paragraphsOf({text}) {
  return (text || "").split("\n\n").map(lines => lines.replace(/\s+/g, " ").trim());
}

/**
 * The paragraph in which `hopf` or `chart` says that its "stable" covers both sides of a fold.
 * @param {Answer} answer
 */
export function foldCaveatsOf(answer) {
  return paragraphsOf(answer).filter(words => words.includes("counts as stable if any"));
}

/**
 * All that the command line would print as a note, and any check that did not pass.
 * @param {Answer} answer
 * @returns {string[]}
 */
export function caveatsOf(answer) {
  const {result, notes} = answer;
  const doubts = Object.keys(result || {})
    .filter(key => /(confirmed|complete|converged)$/.test(key) && result[key] === false)
    .map(key => `Not ${key.replace(/^(.*)_(.*)$/, "$2: $1")}. The command's text says why.`);
  /** @type {string[]} */
  const noted = [...(result && result.notes || []), ...(notes || "").split("\n")]
    .filter(note => note);
  const folds = foldCaveatsOf(answer).filter(words => !noted.some(note => words.includes(note)));
  return [...doubts, ...folds, ...noted];
}

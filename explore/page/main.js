// The page of `ddegen explore`. It analyses nothing itself: each view is a command of the model's
// program, asked again whenever the state changes. This file chooses the spec and builds it.
import {askDiagrams, chart, diagram} from "./diagrams.js";
import {element, part} from "./dom.js";
import {followSaved, onText, showMessages} from "./editor.js";
import {ask, exchange, messageOf} from "./server.js";
import {askSliders} from "./sliders.js";
import {askSolutions, phase, series, showCycle} from "./solutions.js";
import {change, followers, isFirstVisit, onChange, settings, startAfresh, state} from "./state.js";
import {askVerdict, onEquilibria, roots} from "./verdict.js";

const LOOK_EVERY = 400; // milliseconds between looks at the file

const models = part("models", HTMLElement), editor = part("editor", HTMLElement);
const showModels = part("show-models", HTMLElement), showEditor = part("show-editor", HTMLElement);

/** @type {Model | null} */
let model = null;
/** @type {SpecFile} */
let file;
/** @type {Record<string, string>} */
let shipped = {};
let building = new AbortController();
let takesSettings = isFirstVisit;

/** @param {string} message */
function showTrouble(message) {
  Object.assign(part("trouble", HTMLElement), {textContent: message, hidden: !message});
}

function pathOfSpec() {
  return state.shipped || file.path || "";
}

/**
 * The generator has escaped every name in the MathML. That has no pulses or boundary conditions, so
 * they are shown as they are written, with any indented lines that continue them.
 * @param {Description} about
 */
function showEquations({mathml, source}) {
  const rules = source.match(/^[ \t]*(at|every|when|boundary)[ \t:].*(\r?\n[ \t]+\S.*)*/gm) || [];
  const parsed = new DOMParser().parseFromString(mathml, "text/html");
  part("equations", HTMLElement).replaceChildren(...parsed.querySelectorAll("body > math"),
                                                 ...rules.map(rule => element("code", {}, rule)));
}

/**
 * Takes the values that --set gave on the command line as the sliders' first positions.
 * @param {Model} built
 */
async function takeSettings({program, about}) {
  const answer = await ask(program, ["explore", ...file.settings.map(text => `--set=${text}`)]);
  const named = new Set(file.settings.join().split(/[\s,=]+/));
  const values = Object.fromEntries(Object.entries(answer.succeeded ? answer.result.parameters : {})
    .filter(([name, value]) => value !== about.parameters[name] &&
                               (named.has(name) || !about.derived.includes(name))));
  part("sliders", HTMLElement).before(
    ...answer.message ? [element("p", {class: "failure"}, answer.message)] : []);
  Object.assign(state, {values, settled: values});
}

/**
 * The model of a text; or null, with the reasons shown in the editor.
 * @param {string} text @param {AbortSignal} signal
 * @returns {Promise<Model | null>}
 */
async function modelOf(text, signal) {
  const {program, messages} = await exchange("build", {text, shipped: state.shipped}, signal)
    .catch(error => ({program: null, messages: messageOf(error)}));
  const answer = program && await ask(program, ["explore"], {signal});
  if (!signal.aborted) {
    showMessages(`${messages}\n${answer && answer.message || ""}`);
  }
  return answer && answer.succeeded ? {program, path: pathOfSpec(), about: answer.result} : null;
}

/** @param {Description} about A value that is edited in the spec replaces its slider's. */
function followEditedValues({parameters, derived}) {
  for (const [name, before] of Object.entries(model ? model.about.parameters : {})) {
    if (parameters[name] !== before && !derived.includes(name)) {
      delete state.values[name];
      delete state.settled[name];
    }
  }
}

/** @param {string} text */
async function build(text) {
  building.abort();
  const {signal} = building = new AbortController();
  document.body.classList.add("outdated");
  const built = await modelOf(text, signal);
  if (built && takesSettings && !state.shipped && file.settings.length > 0) {
    takesSettings = false;
    await takeSettings(built);
  }
  if (signal.aborted) {
    return;
  }
  if (built) {
    followEditedValues(built.about);
    showEquations(built.about);
  }
  model = built || model;
  part("outdated", HTMLElement).hidden = Boolean(built) || !model;
  document.body.classList.toggle("outdated", !built);
  change(built ? {} : {showsEditor: true});
}

function refresh() {
  editor.hidden = !state.showsEditor;
  showEditor.setAttribute("aria-expanded", String(state.showsEditor));
  for (const id of ["overview", "views", "sliders"]) {
    part(id, HTMLElement).hidden = !model;
  }
  if (model) {
    followers.ask(model, model.about.derived.length > 0 ? ["explore", ...settings(model)] : null);
    askSolutions(model);
    askVerdict(model);
    askDiagrams(model, askSliders(model));
  }
}

/** @param {boolean} areShown */
function toggleModels(areShown) {
  const path = pathOfSpec(), name = path.replace(/^.*\//, "");
  models.hidden = !areShown && Boolean(path);
  showModels.setAttribute("aria-expanded", String(!models.hidden));
  part("workspace", HTMLElement).hidden = showEditor.hidden = !models.hidden;
  part("title", HTMLElement).textContent = name || "Choose a model";
  document.title = `${name || "Models"} – ddegen`;
}

function followSpec() {
  const text = state.shipped ? shipped[state.shipped] : file.text;
  if (text !== null) {
    followSaved({text, path: pathOfSpec(), isFile: !state.shipped && file.is_file});
  }
}

/** @param {string | null} name of a shipped model, or null for the user's own */
function open(name) {
  if (name !== state.shipped && (!state.draft || confirm("Discard the edit that is not saved?"))) {
    model = null;
    startAfresh(name);
    refresh();
    followSpec();
  }
  toggleModels(false);
}

/** @param {string | null} name @param {string} title @param {string} text */
function listModel(name, title, text) {
  const comment = (/^(?:#.*\n)+/.exec(text) || [""])[0].replace(/^# ?/gm, "").replace(/\n/g, " ");
  const entry = element("button", {type: "button", value: name || ""}, element("b", {}, title),
                        element("span", {}, comment.replace(/([a-z)]{2}\.) .*/, "$1")));
  entry.addEventListener("click", () => open(name));
  part("model-list", HTMLElement).append(element("li", {}, entry));
}

async function watchFile() {
  try {
    file = await exchange("spec");
    showTrouble(file.fault || "");
    followSpec();
  } catch (error) {
    showTrouble(messageOf(error));
  }
  setTimeout(watchFile, LOOK_EVERY);
}

async function start() {
  [file, shipped] = await Promise.all([exchange("spec"), exchange("shipped")]);
  if (file.path) {
    listModel(null, file.path, "# Your own spec.\n");
  }
  for (const [name, text] of Object.entries(shipped)) {
    listModel(name, name.replace(/\.dde$/, "").replace(/_/g, " "), text);
  }
  part("views", HTMLElement).append(...[series, roots, phase, diagram, chart].map(own => own.card));
  showModels.addEventListener("click", () => toggleModels(models.hidden));
  showEditor.addEventListener("click", () => change({showsEditor: !state.showsEditor}));
  onEquilibria.push(showCycle);
  onChange(refresh);
  onText(build);
  toggleModels(false);
  refresh();
  watchFile();
}

start().catch(error => showTrouble(messageOf(error)));

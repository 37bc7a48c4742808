// The verdict on one equilibrium, which is the opening of what `roots` prints; the view of those
// roots; and the choice among the equilibria.
import {element, part, rounded} from "./dom.js";
import {paragraphsOf} from "./server.js";
import {atRest, change, settings, state} from "./state.js";
import {Task} from "./task.js";
import {remarksOn, View} from "./view.js";

const STATES_NAMED = 4, DIGITS = 4; // of an equilibrium in the list

const verdict = part("verdict", HTMLElement), choice = part("equilibrium", HTMLSelectElement);

export const roots = new View("roots", "Characteristic roots", 0);

/** @type {(() => void)[]} */
export const onEquilibria = [];
export const equilibria = new Task(1, () => onEquilibria.forEach(listener => listener()));

/** @param {Answer} answer */
function showVerdict(answer) {
  const {succeeded, message, result} = answer, paragraphs = paragraphsOf(answer);
  const opening = paragraphs.findIndex(words => words.startsWith("Equilibrium")) + 1;
  const place = paragraphs.slice(0, opening).join(" "), finding = paragraphs[opening];
  verdict.className = !succeeded || result.stable === null ? "unknown"
    : result.stable ? "stable" : "unstable";
  verdict.replaceChildren(...succeeded ? [element("span", {}, place), element("b", {}, finding)]
    : [element("b", {}, "There is no verdict."), element("span", {}, message || "")]);
}

roots.shown = () => {
  const {answer, isCurrent} = roots.task;
  part("conclusion", HTMLElement).setAttribute("aria-busy", String(!isCurrent));
  if (answer) {
    showVerdict(answer);
    part("verdict-notes", HTMLElement).replaceChildren(
      ...answer.succeeded ? remarksOn(answer) : []);
  }
};

/** @param {Values} at */
function nameOf(at) {
  const items = Object.entries(at).map(([name, value]) => `${name} = ${rounded(value, DIGITS)}`);
  return items.slice(0, STATES_NAMED).join(", ") + (items.length > STATES_NAMED ? ", …" : "");
}

onEquilibria.push(() => {
  const answer = equilibria.answer;
  /** @type {{state: Values}[]} */
  const found = answer && answer.succeeded ? answer.result.equilibria : [];
  const option = (/** @type {Values | null} */ at, /** @type {string} */ label) =>
    element("option", {value: JSON.stringify(at)}, label);
  if (equilibria.isCurrent) {
    choice.replaceChildren(option(null, "the usual one"),
                           ...state.at ? [option(state.at, `near ${nameOf(state.at)}`)] : [],
                           ...found.map(each => option(each.state, nameOf(each.state))));
    choice.value = JSON.stringify(state.at);
    part("choice", HTMLElement).hidden = found.length < 2 && !state.at;
  }
});

choice.addEventListener("change", () => change({at: JSON.parse(choice.value)}));

/**
 * A model that has no equilibria is asked all the same, since the refusal is its verdict.
 * @param {Model} model
 */
export function askVerdict(model) {
  const words = atRest(model, "roots");
  roots.ask(model, words || ["roots"]);
  roots.card.hidden = !words;
  equilibria.ask(model, words && ["equilibria", ...settings(model)]);
}

// The views of a solution: against time, and in the phase plane with the equilibria and the cycle.
import {menu, numberBox} from "./controls.js";
import {button, element, rounded} from "./dom.js";
import {overlay} from "./series.js";
import {caveatsOf} from "./server.js";
import {atRest, change, listOption, settings, state, valueOf} from "./state.js";
import {Task} from "./task.js";
import {equilibria} from "./verdict.js";
import {View} from "./view.js";

const DELAYS_SHOWN = 60, LEAST_DURATION = 50;
const RUNS = 200; // of a model with noise: enough for a band that holds still
const MOST_DATA = 4 << 20; // bytes, as for a data file beside a spec
const CLICK_DIGITS = 3, KEY_STEP = 1 / 25; // the share of an axis that an arrow key moves by

export const series = new View("series", "Time series", 0);
export const phase = new View("phase", "Phase plane", 0);
phase.task.goesSecond = true; // its curve is the most to send and to draw
const cycle = new Task(3, () => showCycle());

const duration = numberBox(series.controls, "series.until", "until");
const across = menu(phase.controls, "phase.x", "across");
const up = menu(phase.controls, "phase.y", "up");
const forget = button("Spec's history", () => change({history: {}}));
const table = element("input", {type: "file", accept: ".csv,.tsv,.txt,.dat"});
const dropTable = button("Remove data", () => change({data: null}));
series.controls.append(element("label", {class: "button"}, "Data…", table), dropTable);
series.card.classList.add("wide");
phase.controls.append(forget);
const overlayNotes = element("div");
phase.hint.before(overlayNotes);

/** @type {{state: string, lag: number}[]} What the two axes of the phase plane show. */
let axes = [];

table.addEventListener("change", async () => {
  const file = table.files && table.files[0];
  table.value = ""; // so that the same file can be chosen again
  if (file && file.size > MOST_DATA) {
    series.remarks.append(element("p", {class: "failure"}, `${file.name} is over 4 MB`));
  } else if (file) {
    change({data: {name: file.name, text: await file.text()}});
  }
});

/**
 * A coordinate along a cycle. An earlier value is read between the times of its profile.
 * @param {any} orbit @param {{state: string, lag: number}} axis
 * @returns {number[]}
 */
function alongCycle({profile, period}, {state: name, lag}) {
  const times = profile.t, values = profile.state[name];
  return times.map((/** @type {number} */ t) => {
    const then = ((t - lag) % period + period) % period;
    const k = Math.min(d3.bisect(times, then), times.length - 1);
    const share = (then - times[k - 1]) / (times[k] - times[k - 1]);
    return values[k - 1] + share * (values[k] - values[k - 1]);
  });
}

/** @param {Task} task */
function currentResult({answer, isCurrent}) {
  return isCurrent && answer && answer.succeeded ? answer.result : null;
}

function restPoints() {
  /** @type {{state: Values, stable: boolean | null}[]} */
  const found = (currentResult(equilibria) || {equilibria: []}).equilibria;
  /** @type {[string, boolean | null, Partial<Series>][]} */
  const kinds = [["stable rest", true, {}], ["unstable rest", false, {open: true}],
                 ["undecided rest", null, {colour: "#999999"}]];
  return kinds.map(([title, stable, look]) => overlay(
    "points", title, found.filter(each => each.stable === stable)
      .map(each => axes.map(axis => each.state[axis.state])), look)).filter(each => each.x.length);
}

function cycleLine() {
  const orbit = currentResult(cycle);
  if (!orbit) {
    return [];
  }
  const [x, y] = axes.map(axis => alongCycle(orbit, axis));
  const title = orbit.stable === null ? "cycle" : orbit.stable ? "stable cycle" : "unstable cycle";
  return [overlay("line", title, [], {x, y, colour: "#d55e00", open: orbit.stable === false})];
}

/** @param {Panel} first */
phase.decorate = first => ({
  ...first, x: {...first.x, limits: null}, y: {...first.y, limits: null},
  series: [...first.series.map(own => ({...own, size: own.size * 0.7})), ...cycleLine(),
           ...restPoints()],
});

export function showCycle() {
  const answer = cycle.isCurrent ? cycle.answer : null;
  const rest = equilibria.isCurrent ? equilibria.answer : null;
  const search = !cycle.question ? "" : !answer ? "Looking for a cycle…" : answer.message || "";
  const notes = new Set([
    ...rest && rest.message ? [`No equilibria are shown: ${rest.message}`] : [],
    ...rest && rest.succeeded && rest.result.completeness !== "proved"
      ? ["There may be more equilibria than those shown."] : [],
    ...[rest, answer].flatMap(each => each && each.succeeded ? caveatsOf(each) : [])]);
  overlayNotes.replaceChildren(...[...notes].map(note => element("p", {class: "note"}, note)));
  phase.hint.textContent = `Click to set the history. ${search.replace(/^no /, "No ")}`;
  if (phase.task.isCurrent) {
    phase.draw();
  }
}

/** @param {number[]} point */
function startFrom(point) {
  const history = {...state.history};
  [1, 0].forEach(k => { history[axes[k].state] = rounded(point[k], CLICK_DIGITS); });
  change({history});
}

phase.hint.textContent = "Click to set the history.";
phase.figure.classList.add("takes-clicks");
phase.figure.addEventListener("click", event => {
  const point = phase.pointedAt(event);
  if (point) {
    startFrom(point);
  }
});

/**
 * Lets the arrow keys move a point of a view's first panel.
 * @param {View} view @param {string} label
 * @param {() => number[]} present @param {(point: number[]) => void} moveTo
 */
export function takeArrowKeys(view, label, present, moveTo) {
  const steps = new Map([["ArrowLeft", [-1, 0]], ["ArrowRight", [1, 0]],
                         ["ArrowDown", [0, -1]], ["ArrowUp", [0, 1]]]);
  view.figure.tabIndex = 0;
  view.figure.setAttribute("aria-label", label);
  view.figure.addEventListener("keydown", event => {
    const step = steps.get(event.key);
    if (step && view.drawn) {
      event.preventDefault();
      moveTo([view.drawn.x.domain(), view.drawn.y.domain()].map(([lo, hi], k) =>
        Math.min(Math.max(present()[k] + step[k] * KEY_STEP * (hi - lo), lo), hi)));
    }
  });
}

takeArrowKeys(phase, "The arrow keys move the history", () => {
  const start = phase.task.answer && phase.task.answer.result.state;
  return axes.map(({state: name}) => name in state.history ? state.history[name] : start[name][0]);
}, startFrom);

/**
 * The states, and for a model with one state its earlier values.
 * @param {Model} model
 */
function coordinatesOf(model) {
  const {states, delays} = model.about;
  const coordinates = new Map(states.map(name => [name, {state: name, lag: 0}]));
  for (const delay of states.length === 1 ? delays : []) {
    coordinates.set(`${states[0]}(t - ${delay})`, {state: states[0], lag: valueOf(model, delay)});
  }
  return coordinates;
}

/** @param {Model} model */
export function askSolutions(model) {
  const {about} = model, longest = Math.max(...about.delays.map(name => about.parameters[name]));
  const until = duration(rounded(Math.max(DELAYS_SHOWN * longest, LEAST_DURATION), 1));
  const history = listOption("history", state.history, about.states);
  const run = ["simulate", `--until=${until}`, ...settings(model), ...history];
  // The figure has its own points. With noise or space, though, the error is estimated at the rows.
  const fewRows = about.has_noise || about.has_space ? [] : [`--every=${until}`];
  const hasBand = about.has_noise && !state.data; // data are laid over one run
  series.ask(model, hasBand ? [...run, `--runs=${RUNS}`] : run, fewRows, state.data);
  forget.hidden = history.length === 0;
  dropTable.hidden = !state.data;

  const coordinates = coordinatesOf(model), names = [...coordinates.keys()];
  const hasPlane = names.length > 1 && !about.has_space;
  const chosen = hasPlane ? [across(names, names[0]), up(names, names[1])] : [];
  axes = chosen.map(name => /** @type {{state: string, lag: number}} */ (coordinates.get(name)));
  phase.ask(model, hasPlane ? [...run, `--phase=${chosen.join(",")}`] : null, fewRows);
  const hasRest = about.applicable.includes("equilibria");
  cycle.ask(model, hasPlane && hasRest ? atRest(model, "orbit") : null);
}

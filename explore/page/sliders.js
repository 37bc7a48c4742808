// A slider and a number box for each parameter. Under each, a strip shows what `hopf` finds along
// it: where the equilibrium is stable, and the points at which that can change.
import {element, part, rounded, shape, toggle, typeset} from "./dom.js";
import {foldCaveatsOf} from "./server.js";
import {atRest, change, entry, followers, move, rangeOf, state, valueOf} from "./state.js";
import {Task} from "./task.js";
import {remarksOn} from "./view.js";

const MOST_SLIDERS = 24; // a search box finds the rest
const STOPS = 200;       // at least, along a slider
const DIGITS = 6;        // of a value that a strip names, or that follows other parameters

const list = part("sliders", HTMLElement), filter = part("filter", HTMLInputElement);

/** @type {Map<string, Slider>} */
const sliders = new Map();

/** @type {Model | null} */
let shown = null;

/** @param {Interval} range The power of ten between a slider's stops. */
function stepOver([lo, hi]) {
  return Number(`1e${Math.floor(Math.log10((hi - lo) / STOPS))}`);
}

/**
 * The nearest stop of a parameter's slider.
 * @param {Model} model @param {string} name @param {number} value
 */
export function snapped(model, name, value) {
  const range = rangeOf(model, name), step = stepOver(range);
  return Math.min(Math.max(rounded(Math.round(value / step) * step, 15), range[0]), range[1]);
}

/**
 * Where the equilibrium was followed and is not stable. A result that is not confirmed also leaves
 * out of its stable intervals what it could not decide, so it shows nothing to be unstable.
 * @param {{confirmed: boolean, marginal: boolean, reached: Interval[],
 *          stable_intervals: Interval[]}} hopf
 * @returns {Interval[]}
 */
function unstableIntervals({confirmed, marginal, reached, stable_intervals: stable}) {
  return !confirmed || marginal ? [] : reached.flatMap(([lo, hi]) => {
    const ends = [lo, ...stable.filter(([from, to]) => from < hi && to > lo).flat(), hi];
    return d3.range(0, ends.length, 2).filter(k => ends[k] < ends[k + 1])
      .map(k => /** @type {Interval} */ ([ends[k], ends[k + 1]]));
  });
}

/** @param {any} hopf the command's result */
function drawStrip(hopf) {
  const percent = d3.scale.linear().domain(hopf.range).range([0, 100]);
  const title = (/** @type {string} */ words) => shape("title", {}, words);
  const stretch = (/** @type {string} */ kind) => (/** @type {Interval} */ [lo, hi]) => shape(
    "rect", {class: kind, x: `${percent(lo)}%`, width: `${percent(hi) - percent(lo)}%`, y: 2,
             height: 5}, title(`${kind} from ${rounded(lo, DIGITS)} to ${rounded(hi, DIGITS)}`));
  /** @param {{value: number, criticality: string}} point */
  const dot = ({value, criticality}) => shape(
    "circle", {class: "hopf", cx: `${percent(value)}%`, cy: 4.5, r: 3.5},
    title(`Hopf point at ${rounded(value, DIGITS)}, ${criticality}`));
  /** @param {{value: number, type: string}} point */
  const bar = ({value, type}) => shape(
    "rect", {class: "steady", x: `${percent(value)}%`, width: 1.5, height: 9},
    title(`${type} point at ${rounded(value, DIGITS)}`));
  return [stretch("unknown")(hopf.range),
          ...unstableIntervals(hopf).map(stretch("unstable")),
          ...hopf.stable_intervals.map(stretch("stable")),
          ...hopf.steady_bifurcations.map(bar), ...hopf.crossings.map(dot)];
}

/**
 * Sets only what differs, so that the sliders which stand still are not painted again.
 * @param {HTMLInputElement} input @param {Record<string, number | string>} properties
 */
function update(input, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (Reflect.get(input, name) !== String(value)) {
      Reflect.set(input, name, value);
    }
  }
}

class Slider {
  /** @param {Model} model @param {string} name */
  constructor(model, name) {
    const box = (/** @type {string} */ label) =>
      element("input", {type: "number", step: "any", "aria-label": label});
    const id = `slider-${name}`;
    this.model = model;
    this.name = name;
    this.hopf = new Task(2, () => this.showStrip());
    this.range = element("input", {type: "range", name, id, "aria-label": name});
    this.value = box(`The value of ${name}`);
    this.value.className = "value";
    this.ends = [box(`The least ${name}`), box(`The greatest ${name}`)];
    this.strip = shape("svg", {class: "strip", role: "img"});
    this.remarks = element("div", {hidden: ""});
    this.caveat = toggle("", this.remarks);
    this.row = element(
      "div", {class: "slider"},
      element("div", {class: "row"}, element("label", {for: id}, typeset(name)), this.value),
      this.range, this.strip,
      element("div", {class: "row ends"}, this.ends[0], this.caveat, this.ends[1]), this.remarks);
    this.range.addEventListener("input", () => move({[name]: Number(this.range.value)}, false));
    this.range.addEventListener("change", () => move({[name]: Number(this.range.value)}, true));
    this.value.addEventListener("change", () => this.takeValue());
    this.ends.forEach(end => end.addEventListener("change", () => this.takeEnds()));
  }

  // A value beyond an end moves that end, and the end stays there when the slider leaves it.
  takeValue() {
    const value = this.value.valueAsNumber;
    move(isFinite(value) ? {[this.name]: value} : {}, true);
    change({ranges: {...state.ranges, [this.name]: rangeOf(this.model, this.name)}});
  }

  takeEnds() {
    const [lo, hi] = this.ends.map(end => end.valueAsNumber), {model, name} = this;
    const value = valueOf(model, name), inside = Math.min(Math.max(value, lo), hi);
    if (lo < hi) {
      state.ranges = {...state.ranges, [name]: [lo, hi]};
    }
    move(lo < hi && inside !== value ? {[name]: inside} : {}, true);
  }

  showValue() {
    const {model, name} = this, isSet = !isNaN(entry(state.values, name, NaN));
    const answer = followers.answer, range = rangeOf(model, name);
    const follows = !isSet && model.about.derived.includes(name) && answer;
    const value = !follows ? valueOf(model, name)
      : follows.succeeded ? rounded(Number(follows.result.parameters[name]), DIGITS) : NaN;
    update(this.range, {min: range[0], max: range[1], step: stepOver(range), value});
    update(this.value, {value: isNaN(value) ? "" : value});
    this.ends.forEach((end, k) => update(end, {value: range[k]}));
    this.row.classList.toggle("changed", isSet);
  }

  showStrip() {
    const {answer, isCurrent} = this.hopf, result = answer && answer.succeeded && answer.result;
    const remarks = answer && isCurrent ? remarksOn(answer) : [];
    const parts = result ? drawStrip(result) : [];
    this.strip.setAttribute("aria-busy", String(!isCurrent));
    this.strip.setAttribute("aria-label", parts.slice(1).map(each => each.textContent).join("; "));
    this.strip.classList.toggle("unconfirmed", Boolean(result) && !result.confirmed);
    this.strip.replaceChildren(...parts);
    this.remarks.replaceChildren(...remarks);
    this.caveat.hidden = remarks.length === 0;
    this.caveat.textContent = !answer || !result ? "no strip" : !result.confirmed ? "not confirmed"
      : foldCaveatsOf(answer).length > 0 ? "several equilibria" : "note";
  }
}

/**
 * The parameters to show, delays first. One that is not finite has no slider.
 * @param {Model} model
 */
function namesFor({about}) {
  const all = [...new Set([...about.delays, ...Object.keys(about.parameters)])]
    .filter(name => about.parameters[name] !== null);
  filter.hidden = all.length <= MOST_SLIDERS;
  return all.filter(name => filter.hidden || name.includes(filter.value)).slice(0, MOST_SLIDERS);
}

/**
 * Gives the names of the sliders.
 * @param {Model} model
 */
export function askSliders(model) {
  const names = namesFor(model);
  if (model !== shown || names.join() !== [...sliders.keys()].join()) {
    shown = model;
    sliders.forEach(slider => slider.hopf.ask(model, null));
    sliders.clear();
    names.forEach(name => sliders.set(name, new Slider(model, name)));
    list.replaceChildren(...[...sliders.values()].map(slider => slider.row));
  }
  sliders.forEach((slider, name) => {
    slider.showValue();
    slider.hopf.ask(model, atRest(model, "hopf", [name]));
  });
  part("strip-key", HTMLElement).hidden = !model.about.applicable.includes("hopf");
  return names;
}

filter.addEventListener("input", () => change({}));
part("reset", HTMLElement).addEventListener(
  "click", () => change({values: {}, settled: {}, ranges: {}, history: {}, at: null}));

// What the user has chosen. It is kept for the tab, so that a reload brings it back.
import {rounded} from "./dom.js";
import {Task} from "./task.js";

/** The choices that belong to one model. */
function unchosen() {
  return {
    /** @type {Values} The parameters that differ from the spec's. */
    values: {},
    /** @type {Values} The same as of the last time that a slider was let go. */
    settled: {},
    /** @type {Record<string, Interval>} Of the sliders. */
    ranges: {},
    /** @type {Values} */
    history: {},
    /** @type {Values | null} The equilibrium to analyse is the one near this state. */
    at: null,
    /** @type {Record<string, string>} The controls of the views. */
    controls: {},
    /** @type {{name: string, text: string} | null} A table to draw over the solution. */
    data: null,
    /** @type {{text: string, base: string} | null} An edit, and the saved text it started from. */
    draft: null,
  };
}

const KEY = `ddegen ${location.pathname}`;
const kept = sessionStorage.getItem(KEY);

export const isFirstVisit = kept === null;

export const state = {
  ...unchosen(),
  /** @type {string | null} The name of a shipped model; null for the user's own spec. */
  shipped: null,
  showsEditor: false,
  .../** @type {{}} */ (JSON.parse(kept || "{}")),
};

/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

/** @param {Partial<typeof state>} changes */
export function change(changes) {
  Object.assign(state, changes);
  listeners.forEach(listener => listener());
}

/** @param {string | null} shipped */
export function startAfresh(shipped) {
  Object.assign(state, unchosen(), {shipped});
}

// A table may be too long for the browser to keep, and is then left out.
addEventListener("pagehide", () => {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(state));
  } catch (error) {
    sessionStorage.setItem(KEY, JSON.stringify({...state, data: null}));
  }
});

/**
 * An entry of a record. A parameter may have the name of a method that every object inherits.
 * @template T
 * @param {Record<string, T>} record @param {string} name @param {T} otherwise
 */
export function entry(record, name, otherwise) {
  return Object.prototype.hasOwnProperty.call(record, name) ? record[name] : otherwise;
}

/** @type {Task} Parameters defined by others follow them, until they are set themselves. */
export const followers = new Task(0, () => followers.answer && change({}));

/** @param {Model} model @param {string} name */
export function valueOf({about}, name) {
  const {answer} = followers, own = about.parameters[name];
  const follows = answer && answer.succeeded && about.derived.includes(name);
  const followed = follows && answer ? entry(answer.result.parameters, name, null) : null;
  return entry(state.values, name, followed === null ? own : followed);
}

/**
 * By default from 0 to about three times the spec's value. In space it starts a little above 0,
 * since a length or a diffusivity of 0 is refused.
 * @param {Model} model @param {string} name
 * @returns {Interval}
 */
export function rangeOf(model, name) {
  const own = model.about.parameters[name], value = valueOf(model, name);
  const delays = model.about.delays.map(delay => model.about.parameters[delay]);
  const size = rounded(3 * (Math.abs(own) || Math.max(...delays, 0) || 1), 2);
  const isPositive = model.about.has_space && own > 0 && !model.about.delays.includes(name);
  const least = isPositive ? Number(`1e${Math.floor(Math.log10(size / 20))}`) : 0;
  const [lo, hi] = entry(state.ranges, name, [own < 0 ? -size : least, size]);
  return [Math.min(lo, value), Math.max(hi, value)];
}

/**
 * An option such as --set=a=1,b=2, or none. It leaves out the names that the model no longer has.
 * @param {string} option @param {Values} values @param {string[]} names
 */
export function listOption(option, values, names) {
  const known = new Set(names);
  const items = Object.keys(values).filter(name => known.has(name))
    .map(name => `${name}=${values[name]}`);
  return items.length > 0 ? [`--${option}=${items.join(",")}`] : [];
}

/**
 * The parameters as options. Those that a command varies itself only choose the equilibrium that it
 * starts from, so they keep their settled values, and its answer stays current while they move.
 * @param {Model} model @param {string[]} varied
 */
export function settings(model, varied = []) {
  const values = Object.fromEntries([
    ...Object.entries(state.values).filter(([name]) => !varied.includes(name)),
    ...Object.entries(state.settled).filter(([name]) => varied.includes(name)),
  ].sort());
  return listOption("set", values, Object.keys(model.about.parameters));
}

/**
 * The words of a command that analyses the chosen equilibrium, over the sliders' ranges of the
 * parameters that it varies; or null if the command does not take the model.
 * @param {Model} model @param {string} command @param {string[]} varied
 */
export function atRest(model, command, varied = []) {
  const ranges = varied.map(name => `--vary=${name}=${rangeOf(model, name).join(":")}`);
  const near = listOption("at", state.at || {}, model.about.states);
  return model.about.applicable.includes(command)
    ? [command, ...ranges, ...settings(model, varied), ...near] : null;
}

/** @param {Values} moved @param {boolean} isLetGo */
export function move(moved, isLetGo) {
  const values = {...state.values, ...moved};
  change(isLetGo ? {values, settled: values} : {values});
}

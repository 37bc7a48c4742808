// The small controls above a view. Each keeps its choice in the state, under its own name.
import {element, typeset} from "./dom.js";
import {change, entry, state} from "./state.js";

/** @param {string} name @param {string} value */
function choose(name, value) {
  change({controls: {...state.controls, [name]: value}});
}

/**
 * A list to choose from.
 * @param {HTMLElement} parent @param {string} name @param {string} label
 * @returns {(choices: string[], usual: string) => string} fills it, and gives the choice
 */
export function menu(parent, name, label) {
  const select = element("select", {name});
  let listed = "";
  select.addEventListener("change", () => choose(name, select.value));
  parent.append(element("label", {}, `${label} `, select));
  return (choices, usual) => {
    const chosen = entry(state.controls, name, usual);
    if (listed !== choices.join("\n")) {
      listed = choices.join("\n");
      select.replaceChildren(...choices.map(value => element("option", {value}, typeset(value))));
    }
    select.value = choices.includes(chosen) ? chosen : usual;
    return select.value;
  };
}

/**
 * A box for a positive number.
 * @param {HTMLElement} parent @param {string} name @param {string} label
 * @returns {(usual: number) => number}
 */
export function numberBox(parent, name, label) {
  const input = element("input", {name, type: "number", min: 0, step: "any"});
  input.addEventListener("change", () => choose(name, input.value));
  parent.append(element("label", {}, `${label} `, input));
  return usual => {
    const chosen = Number(entry(state.controls, name, "")), value = chosen > 0 ? chosen : usual;
    input.value = String(value);
    return value;
  };
}

/**
 * @param {HTMLElement} parent @param {string} name @param {string} label
 * @returns {() => boolean}
 */
export function checkBox(parent, name, label) {
  const input = element("input", {name, type: "checkbox"});
  input.addEventListener("change", () => choose(name, input.checked ? "on" : ""));
  parent.append(element("label", {}, input, ` ${label}`));
  return () => {
    input.checked = Boolean(entry(state.controls, name, ""));
    return input.checked;
  };
}

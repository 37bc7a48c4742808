// Elements are made here, from names and text alone. So nothing in a spec can become markup.

const GREEK = new Map(Object.entries({
  alpha: "α", beta: "β", gamma: "γ", delta: "δ", epsilon: "ε", zeta: "ζ", eta: "η", theta: "θ",
  kappa: "κ", lambda: "λ", mu: "μ", nu: "ν", xi: "ξ", rho: "ρ", sigma: "σ", tau: "τ", phi: "φ",
  chi: "χ", psi: "ψ", omega: "ω",
}));

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} made
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * The element of index.html that has this id.
 * @template {HTMLElement} E
 * @param {string} id
 * @param {new () => E} type
 */
export function part(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) {
    throw new Error(`the page has no ${id}`);
  }
  return found;
}

/** @param {string} label @param {() => void} act */
export function button(label, act) {
  const made = element("button", {type: "button"}, label);
  made.addEventListener("click", act);
  return made;
}

/**
 * A button that shows and hides something.
 * @param {string} label @param {HTMLElement} hidden
 */
export function toggle(label, hidden) {
  const made = button(label, () => {
    hidden.hidden = !hidden.hidden;
    made.setAttribute("aria-expanded", String(!hidden.hidden));
  });
  made.setAttribute("aria-expanded", "false");
  return made;
}

/** @param {string} name @param {string} type @param {string} content */
export function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], {type}));
  element("a", {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/**
 * Sets names such as tau1 as a paper does, as the commands' own figures do.
 * @param {string} text
 */
export function typeset(text) {
  return text.replace(/\b([a-z]+)(\d*)\b/g, (whole, stem, digits) => {
    const letter = GREEK.get(stem) || (stem.length === 1 ? stem : null);
    return letter ? letter + [...digits].map(digit => "₀₁₂₃₄₅₆₇₈₉"[digit]).join("") : whole;
  });
}

/** @param {number} value @param {number} digits */
export function rounded(value, digits) {
  return Number(value.toPrecision(digits));
}

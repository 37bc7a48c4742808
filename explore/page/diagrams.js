// The views over parameters: the bifurcation diagram in one, and the chart in two. Both mark where
// the sliders stand, and dragging that mark moves them.
import {checkBox, menu} from "./controls.js";
import {overlay} from "./series.js";
import {snapped} from "./sliders.js";
import {takeArrowKeys} from "./solutions.js";
import {atRest, move, valueOf} from "./state.js";
import {View} from "./view.js";

export const diagram = new View("diagram", "Bifurcation diagram", 4);
export const chart = new View("chart", "Stability chart", 5);

const along = menu(diagram.controls, "diagram.x", "along");
const across = menu(chart.controls, "chart.x", "across");
const up = menu(chart.controls, "chart.y", "up");
const withCycles = checkBox(chart.controls, "chart.cycles", "cycles");

/** @param {View} view The parameters on its axes are those that its command varies. */
function variedIn({words}) {
  return words.filter(word => word.startsWith("--vary=")).map(word => word.split("=")[1]);
}

/** @param {View} view */
function placeIn(view) {
  const model = view.model;
  return model ? variedIn(view).map(name => valueOf(model, name)) : [];
}

/** @param {View} view @param {number[] | null} point @param {boolean} isLetGo */
function moveTo(view, point, isLetGo) {
  const model = view.model;
  if (model && point) {
    move(Object.fromEntries(
      variedIn(view).map((name, k) => [name, snapped(model, name, point[k])])), isLetGo);
  }
}

for (const view of [diagram, chart]) {
  const {figure} = view;
  figure.classList.add("takes-clicks", "takes-drags");
  figure.addEventListener("pointerdown", event => {
    figure.setPointerCapture(event.pointerId);
    moveTo(view, view.pointedAt(event), false);
  });
  figure.addEventListener("pointermove", event => {
    if (figure.hasPointerCapture(event.pointerId)) {
      moveTo(view, view.pointedAt(event), false);
      view.draw();
    }
  });
  figure.addEventListener("lostpointercapture", () => move({}, true));
  takeArrowKeys(view, "The arrow keys move the parameters", () => placeIn(view),
                point => moveTo(view, point, true));
}

/** @param {Panel} first An outdated figure may have other axes, so it gets no mark. */
diagram.decorate = first => {
  const [lo, hi] = first.y.limits || d3.extent(first.series.filter(own => own.shape !== "bands")
    .flatMap(own => d3.extent(own.y)));
  const [x] = placeIn(diagram), line = overlay("line", null, [[x, lo], [x, hi]], {size: 1});
  return diagram.task.isCurrent ? {...first, series: [...first.series, line]} : first;
};

/** @param {Panel} first */
chart.decorate = first => {
  const rings = [{size: 13, open: true}, {size: 6}].map(
    look => overlay("points", null, [placeIn(chart)], look));
  return chart.task.isCurrent ? {...first, series: [...first.series, ...rings]} : first;
};
chart.hint.textContent = "Drag the point.";

/** @param {Model} model @param {string[]} names the parameters that have a slider, delays first */
export function askDiagrams(model, names) {
  const hasRest = model.about.applicable.includes("equilibria");
  const line = hasRest && names.length > 0 && atRest(model, "branch", [along(names, names[0])]);
  diagram.ask(model, line ? [...line, "--diagram"] : null);
  const x = across(names, names[0]), others = names.filter(name => name !== x);
  const plane = hasRest && others.length > 0 && atRest(model, "chart", [x, up(others, others[0])]);
  chart.ask(model, plane ? [...plane, ...withCycles() ? ["--cycles"] : []] : null);
  [diagram, chart].forEach(view => view.drawSoon());
}

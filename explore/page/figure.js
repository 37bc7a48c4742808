// Draws a command's figure, which comes as data, as SVG. Every style is an attribute, so the
// picture looks the same once it is downloaded.
import {shape, typeset} from "./dom.js";
import {colourBar, drawSeries, heatScale} from "./series.js";

const INK = "#1c2530", FRAME = "#98a1ad", GRID = "#eef1f5";
const MARGIN = {left: 58, right: 14, bottom: 36, bar: 62}, LINE = 16, LETTER = 6.4; // pixels
const HEIGHT = 250, STACKED_HEIGHT = 180;
const PADDING = 0.04; // of the data's range, at both ends of an axis that has no limits

let clipsMade = 0;

/**
 * @param {Panel} panel @param {"x" | "y"} key @param {Interval} pixels
 * @returns {Scale}
 */
function scaleFor(panel, key, pixels) {
  const axis = panel[key];
  const values = panel.series.filter(series => series.shape !== "bands")
    .flatMap(series => d3.extent(series[key])).concat(panel.marks.map(mark => mark[key]));
  let [lo = 0, hi = 1] = axis.limits || d3.extent(values);
  if (!axis.limits && !axis.log) {
    const room = PADDING * (hi - lo || Math.abs(hi) || 1);
    [lo, hi] = [lo - room, hi + room];
  }
  return (axis.log ? d3.scale.log() : d3.scale.linear()).domain([lo, hi]).range(pixels);
}

/**
 * @param {Axis} axis @param {Scale} scale @param {number} count
 * @returns {[number, string][]}
 */
export function ticksOf(axis, scale, count) {
  if (axis.names.length > 0) {
    return axis.names.map((name, k) => [axis.places ? axis.places[k] : -k, name]);
  }
  const size = Math.max(...scale.domain().map(Math.abs));
  const isPlain = !axis.log && size < 1e6 && size > 1e-3;
  const format = scale.tickFormat(count, isPlain ? "f" : axis.log ? ".0e" : "e");
  return scale.ticks(count).map(value => [value, value === 0 ? "0" : format(value)]);
}

/** @param {string} words @param {number} x @param {number} y @param {string} anchor */
export function label(words, x, y, anchor) {
  return shape("text", {x, y, dy: "0.35em", "text-anchor": anchor}, words);
}

/** @param {Panel} panel @param {Scale} x @param {Scale} y */
function drawAxes(panel, x, y) {
  const [left, right] = x.range(), [bottom, top] = y.range();
  const across = ticksOf(panel.x, x, (right - left) / 75), up = ticksOf(panel.y, y, 5);
  const grid = across.map(([value]) => `M${x(value)},${top}V${bottom}`).join("") +
               up.map(([value]) => `M${left},${y(value)}H${right}`).join("");
  const name = label(typeset(panel.y.label), 0, 0, "middle");
  name.setAttribute("transform", `translate(8,${(top + bottom) / 2}) rotate(-90)`);
  return [
    shape("path", {d: grid, stroke: GRID}), name,
    label(typeset(panel.x.label), (left + right) / 2, bottom + 27, "middle"),
    ...across.map(([value, words]) => label(words, x(value), bottom + 11, "middle")),
    ...up.map(([value, words]) => label(words, left - 5, y(value), "end")),
  ];
}

/**
 * The title and the legend, in as many lines as they need. Gives their height too.
 * @param {Panel} panel @param {number} width
 */
function drawHeading(panel, width) {
  const drawn = panel.title ? [label(panel.title, 0, LINE / 2, "start")] : [];
  /** @type {SVGElement[]} */
  const keys = [];
  let x = panel.title ? LETTER * panel.title.length + LINE : MARGIN.left, y = LINE / 2;
  for (const series of panel.series.filter(each => each.title)) {
    const title = typeset(series.title || ""), length = 34 + LETTER * title.length;
    if (x + length > width) {
      [x, y] = [0, y + LINE];
    }
    const isPoint = series.shape === "points", isLine = series.shape === "line";
    const sample = isPoint ? {x: [9], y: [0], size: 6}
      : isLine ? {x: [0, 18], y: [0, 0]} : {shape: "rectangles", x: [2, 16], y: [-5, 5]};
    const shift = (/** @type {number} */ by) => d3.scale.linear().range([by, by + 1]);
    keys.push(drawSeries({...series, ...sample}, shift(x), shift(y), null));
    drawn.push(label(title, x + 22, y, "start"));
    x += length;
  }
  return {drawn: [...keys, ...drawn], height: y + LINE / 2 + 4};
}

/** @param {Panel} panel @param {Scale} x @param {Scale} y */
function drawMarks(panel, x, y) {
  return panel.marks.flatMap(mark => {
    if (mark.caption) {
      return [label(mark.text, x(mark.x), y(mark.y), "middle")];
    }
    const isLeft = x(mark.x) < x.range()[1] - 12 - LETTER * mark.text.length;
    const words = label(mark.text, x(mark.x) + (isLeft ? 6 : -6),
                        Math.max(y(mark.y) - 9, y.range()[1] + 8), isLeft ? "start" : "end");
    return [shape("circle", {cx: x(mark.x), cy: y(mark.y), r: 3}), words];
  });
}

/** @param {Panel} panel @param {number} width @param {number} height */
function drawPanel(panel, width, height) {
  const heading = drawHeading(panel, width), heat = heatScale(panel), top = heading.height;
  const right = width - MARGIN.right - (heat ? MARGIN.bar : 0);
  const bottom = top + height - MARGIN.bottom - LINE, id = `clip${clipsMade++}`;
  const x = scaleFor(panel, "x", [MARGIN.left, right]), y = scaleFor(panel, "y", [bottom, top]);
  const box = {x: MARGIN.left, y: top, width: right - MARGIN.left, height: bottom - top};
  const group = shape(
    "g", {}, shape("clipPath", {id}, shape("rect", box)), ...heading.drawn,
    ...drawAxes(panel, x, y),
    shape("g", {"clip-path": `url(#${id})`},
          ...panel.series.map(series => drawSeries(series, x, y, heat))),
    shape("rect", {...box, fill: "none", stroke: FRAME}), ...drawMarks(panel, x, y));
  if (heat) {
    const z = d3.scale.linear().domain(heat.limits).range([bottom, top]);
    const ticks = ticksOf(panel.z, z, 4).filter(([, words]) => words);
    group.append(colourBar(right + 8, top, bottom - top),
                 label(typeset(panel.z.label), right + 8, top - 9, "start"),
                 ...ticks.map(([value, words]) => label(words, right + 22, z(value), "start")));
  }
  return {group, x, y, bottom: bottom + MARGIN.bottom};
}

/**
 * The panels, one below the other. The scales are those of the first.
 * @param {Panel[]} panels @param {number} width @param {string} title
 */
export function drawFigure(panels, width, title) {
  const drawn = panels.map(
    panel => drawPanel({...panel, title: panel.title === title ? "" : panel.title}, width,
                       panels.length > 1 ? STACKED_HEIGHT : HEIGHT));
  let height = 0;
  for (const {group, bottom} of drawn) {
    group.setAttribute("transform", `translate(0,${height})`);
    height += bottom;
  }
  const svg = shape("svg", {width, height, role: "img", "aria-label": title, fill: INK,
                            "font-family": "system-ui, sans-serif", "font-size": 11.5},
                    shape("rect", {width, height, fill: "#fff"}),
                    ...drawn.map(({group}) => group));
  return {svg, x: drawn[0].x, y: drawn[0].y};
}

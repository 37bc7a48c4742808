// The shapes that a series of a figure can have. docs/library.md lists them.
import {shape} from "./dom.js";

const VIRIDIS = ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"];

/** @typedef {{limits: Interval, colour: ColourScale}} Heat */

/** @param {Interval} limits @returns {Heat} */
function heatOver([lo, hi]) {
  const stops = VIRIDIS.map((_, k) => lo + (hi - lo) * k / (VIRIDIS.length - 1));
  const colour = /** @type {ColourScale} */ (d3.scale.linear());
  return {limits: [lo, hi], colour: colour.domain(stops).range(VIRIDIS)};
}

/**
 * The colours of a panel's third axis, or null if it has none.
 * @param {Panel} panel
 */
export function heatScale(panel) {
  const coloured = panel.series.filter(series => ["heat", "image"].includes(series.shape));
  const [lo = 0, hi = 1] = panel.z.limits || d3.extent(coloured.flatMap(each => d3.extent(each.z)));
  const room = hi > lo ? 0 : (Math.abs(hi) || 1) / 100;
  return coloured.length > 0 ? heatOver([lo - room, hi + room]) : null;
}

/**
 * A picture of values that are given column by column, from the bottom left.
 * @param {(number | null)[]} values @param {number} rows @param {Heat} heat
 * @param {Record<string, number>} box
 */
function bitmap(values, rows, {limits: [lo, hi]}, box) {
  const canvas = document.createElement("canvas"), levels = heatOver([0, 255]).colour;
  const palette = d3.range(256).map(level => d3.rgb(levels(level)));
  const pixels = new ImageData(values.length / rows, rows);
  values.forEach((value, k) => {
    const level = Math.round(255 * Math.min(Math.max((Number(value) - lo) / (hi - lo), 0), 1));
    const {r, g, b} = palette[level], place = (rows - 1 - k % rows) * pixels.width;
    pixels.data.set([r, g, b, value === null ? 0 : 255], 4 * (place + Math.floor(k / rows)));
  });
  [canvas.width, canvas.height] = [pixels.width, rows];
  /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).putImageData(pixels, 0, 0);
  return shape("image", {...box, href: canvas.toDataURL(), preserveAspectRatio: "none"});
}

/** @param {number} x @param {number} y @param {number} height */
export function colourBar(x, y, height) {
  return bitmap(d3.range(256), 256, heatOver([0, 255]), {x, y, width: 10, height});
}

/** @param {Series} series @param {number[][]} points @param {Heat} heat */
function drawImage(series, points, heat) {
  const rows = series.x.filter(x => x === series.x[0]).length, columns = points.length / rows;
  const [left, bottom] = points[0], [right, top] = points[points.length - 1];
  const across = (right - left) / Math.max(columns - 1, 1);
  const up = (bottom - top) / Math.max(rows - 1, 1);
  return bitmap(series.z, rows, heat, {x: left - across / 2, y: top - up / 2,
                                       width: across * columns, height: up * rows});
}

/** @param {number[]} from @param {number[]} to */
function rectangle([x0, y0], [x1, y1]) {
  return isNaN(x0 + y0 + x1 + y1) ? "" : `M${x0},${y0}H${x1}V${y1}H${x0}Z`;
}

/**
 * @param {Series} series @param {Scale} x @param {Scale} y @param {Heat | null} heat
 * @returns {SVGElement}
 */
export function drawSeries(series, x, y, heat) {
  const pixel = (/** @type {Scale} */ scale, /** @type {number | null} */ value) =>
    value === null ? NaN : Math.round(10 * scale(value)) / 10;
  const points = series.x.map((value, k) => [pixel(x, value), pixel(y, series.y[k])]);
  const isDefined = (/** @type {number[]} */ [a, b]) => isFinite(a + b);
  const joined = () => d3.svg.line().defined(isDefined)(points) || "";
  const pairs = d3.range(0, points.length - 1, 2), {colour, size, open} = series;
  if (series.shape === "line") {
    const dashes = series.dotted ? "1.5 3" : open ? "5 4" : "none";
    return shape("path", {d: joined(), fill: "none", stroke: colour, "stroke-width": size,
                          "stroke-linejoin": "round", "stroke-dasharray": dashes});
  }
  if (series.shape === "points") {
    const r = Math.max(size * 0.6, 0.8), circle = `a${r},${r} 0 1 0 0.01,0Z`;
    const d = points.filter(isDefined).map(([a, b]) => `M${a},${b - r}${circle}`).join("");
    return shape("path", {d, fill: open ? "#fff" : colour, stroke: open ? colour : "none",
                          "stroke-width": 1.3});
  }
  if (series.shape === "image" && heat) {
    return drawImage(series, points, heat);
  }
  if (series.shape === "heat" && heat) {
    return shape("g", {"shape-rendering": "crispEdges"}, ...pairs.map(k => shape("path", {
      d: rectangle(points[k], points[k + 1]), fill: heat.colour(Number(series.z[k]))})));
  }
  const [bottom, top] = y.range();
  const band = (/** @type {number} */ k) =>
    rectangle([points[k][0], bottom], [pixel(x, series.y[k]), top]);
  const d = series.shape === "polygons" ? joined()
    : series.shape === "bands" ? d3.range(points.length).map(band).join("")
      : pairs.map(k => rectangle(points[k], points[k + 1])).join("");
  return shape("path", {d, fill: colour});
}

/**
 * A series that the page adds to a command's figure.
 * @param {"line" | "points"} kind @param {string | null} title @param {number[][]} points
 * @param {Partial<Series>} look
 * @returns {Series}
 */
export function overlay(kind, title, points, look) {
  return {shape: kind, size: kind === "line" ? 2 : 7, open: false, colour: "#000000", title,
          x: points.map(point => point[0]), y: points.map(point => point[1]), z: [], ...look};
}

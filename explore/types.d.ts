// What the page's scripts receive from the server, and the part of D3 version 3 that they use.

/** A figure as data, which docs/library.md describes. */
interface Series {
  shape: string;
  size: number;
  open: boolean;
  dotted?: boolean;
  colour: string;
  title: string | null;
  x: (number | null)[];
  y: (number | null)[];
  z: (number | null)[];
}

interface Axis {
  label: string;
  limits: Interval | null;
  log: boolean;
  names: string[];
  places?: number[] | null;
}

interface Panel {
  title: string;
  x: Axis;
  y: Axis;
  z: Axis;
  series: Series[];
  marks: { x: number; y: number; text: string; caption: boolean }[];
}

type Interval = [number, number];
type Values = Record<string, number>;

/** A command's answer. Its `result` is what the command prints with --json. */
interface Answer {
  succeeded: boolean;
  message: string | null;
  text: string | null;
  notes: string | null;
  result: any;
  figure: Panel[] | null;
}

interface Progress {
  stage: string;
  fraction: number;
}

interface Description {
  name: string;
  states: string[];
  parameters: Values;
  delays: string[];
  derived: string[];
  applicable: string[];
  source: string;
  mathml: string;
  has_space: boolean;
  has_noise: boolean;
}

/** A spec that has been built. */
interface Model {
  program: string;
  path: string;
  about: Description;
}

interface SpecFile {
  path: string | null;
  text: string | null;
  fault: string | null;
  is_file: boolean;
  settings: string[];
}

interface Scale {
  (value: number): number;
  invert(pixel: number): number;
  domain(): Interval;
  domain(values: number[]): Scale;
  range(): Interval;
  range(values: number[]): Scale;
  nice(): Scale;
  ticks(count: number): number[];
  tickFormat(count: number, format?: string): (value: number) => string;
}

interface ColourScale {
  (value: number): string;
  domain(values: number[]): ColourScale;
  range(colours: string[]): ColourScale;
}

interface LineMaker {
  (points: number[][]): string | null;
  defined(test: (point: number[]) => boolean): LineMaker;
}

declare const d3: {
  scale: { linear(): Scale & ColourScale; log(): Scale };
  svg: { line(): LineMaker };
  extent(values: (number | null)[]): Interval;
  range(start: number, stop?: number, step?: number): number[];
  bisect(sorted: number[], value: number): number;
  rgb(colour: string): { r: number; g: number; b: number };
};

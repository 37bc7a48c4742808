// A view shows one command: its figure and its notes, and on request its text, its CSV and its
// command line.
import {button, download, element, toggle} from "./dom.js";
import {drawFigure} from "./figure.js";
import {ask, caveatsOf} from "./server.js";
import {state} from "./state.js";
import {COURTESY, Task} from "./task.js";

/** @param {string} word */
function forShell(word) {
  return /^[\w./:=,+-]+$/.test(word) ? word : `'${word.replace(/'/g, "'\\''")}'`;
}

/** @param {Answer} answer */
export function remarksOn(answer) {
  const notes = caveatsOf(answer).map(note => element("p", {class: "note"}, note));
  return answer.message ? [element("p", {class: "failure"}, answer.message), ...notes] : notes;
}

export class View {
  /**
   * @param {string} name of its downloads
   * @param {string} title
   * @param {number} rank as of a Task
   */
  constructor(name, title, rank) {
    this.name = name;
    this.title = title;
    this.task = new Task(rank, () => this.show(), progress => this.showProgress(progress));
    /** @type {Model | null} */
    this.model = null;
    /** @type {string[]} The command, without the options that only serve the page. */
    this.words = [];
    /** @type {(first: Panel) => Panel} Adds to the figure what the page knows besides. */
    this.decorate = first => first;
    /** @type {() => void} */
    this.shown = () => {};
    /** @type {ReturnType<typeof drawFigure> | null} */
    this.drawn = null;
    /** @type {Answer | null} */
    this.drawnAnswer = null;
    this.timer = 0;

    this.controls = element("span", {class: "controls"});
    this.figure = element("div", {class: "figure"});
    this.remarks = element("div");
    this.hint = element("p", {class: "hint"});
    this.text = element("pre", {hidden: "", tabindex: 0});
    this.command = element("pre", {hidden: "", class: "command", tabindex: 0});
    this.progress = element("progress", {"aria-label": `Progress of ${title}`});
    this.stage = element("span", {class: "stage"});
    this.buttons = [button("SVG", () => this.downloadFigure()),
                    button("CSV", () => this.downloadTable())];
    this.textButton = toggle("Text", this.text);
    const actions = element("span", {}, this.textButton, toggle("Command", this.command),
                            ...this.buttons);
    this.card = element(
      "section", {id: name, class: "card view", "aria-label": title}, this.progress,
      element("div", {class: "row"}, element("h2", {}, title), this.controls),
      element("div", {class: "result"}, this.figure, this.remarks, this.hint, this.text),
      this.command, element("footer", {class: "row"}, this.stage, actions));
    this.width = 0; // kept here, since asking the element would lay the page out at every move
    new window.ResizeObserver(() => {
      if (this.width !== this.figure.clientWidth) {
        this.width = this.figure.clientWidth;
        requestAnimationFrame(() => this.draw());
      }
    }).observe(this.figure);
  }

  /**
   * @param {Model} model
   * @param {string[] | null} words null hides the view
   * @param {string[]} forPage further options, which change nothing in the figure
   * @param {{name: string, text: string} | null} data a table to draw over the figure
   */
  ask(model, words, forPage = [], data = null) {
    this.model = model;
    this.words = words || [];
    this.card.hidden = !words;
    const typed = this.words.flatMap(word => word.replace(/^(--[a-z]+)=/, "$1\n").split("\n"));
    const files = [...data ? ["--data", data.name] : [], "--plot", `${this.name}.svg`];
    const proviso = state.draft || state.shipped ? "# First save or download the spec.\n" : "";
    this.command.textContent =
      proviso + ["ddegen", "run", model.path, ...typed, ...files].map(forShell).join(" ");
    const extra = [...forPage, "--plot=-", ...data ? ["--data=/dev/stdin"] : []];
    this.task.ask(model, words && [...words, ...extra], data ? data.text : "");
  }

  /** @param {Progress} progress */
  showProgress({stage, fraction}) {
    this.stage.textContent = `${stage || "working"}…`;
    if (fraction > 0) {
      this.progress.value = fraction;
    } else {
      this.progress.removeAttribute("value");
    }
  }

  show() {
    const {answer, isCurrent} = this.task;
    this.card.setAttribute("aria-busy", String(!isCurrent));
    this.showProgress({stage: "", fraction: -1});
    if (answer !== this.drawnAnswer) {
      this.drawnAnswer = answer;
      this.remarks.replaceChildren(...answer ? remarksOn(answer) : []);
      this.text.textContent = answer && answer.text;
      this.textButton.hidden = !this.text.textContent;
      this.draw();
    }
    this.buttons.forEach(each => each.toggleAttribute("disabled", !isCurrent || !this.drawn));
    this.shown();
  }

  /** For a mark that has moved, which lets the quick views go first. */
  drawSoon() {
    this.timer = this.timer || setTimeout(() => {
      this.timer = 0;
      if (this.task.isCurrent) {
        this.draw();
      }
    }, COURTESY);
  }

  draw() {
    const panels = this.drawnAnswer && this.drawnAnswer.figure, {width} = this;
    this.drawn = panels && width > 0
      ? drawFigure([this.decorate(panels[0]), ...panels.slice(1)], width, this.title) : null;
    this.figure.replaceChildren(...this.drawn ? [this.drawn.svg] : []);
  }

  /**
   * The coordinates of the first panel under a pointer, kept within its frame; or null.
   * @param {MouseEvent} event
   */
  pointedAt(event) {
    if (!this.drawn) {
      return null;
    }
    const {svg, x, y} = this.drawn, corner = svg.getBoundingClientRect();
    const within = (/** @type {Scale} */ scale, /** @type {number} */ pixel) => scale.invert(
      Math.min(Math.max(pixel, Math.min(...scale.range())), Math.max(...scale.range())));
    return [within(x, event.clientX - corner.left), within(y, event.clientY - corner.top)];
  }

  downloadFigure() {
    if (this.drawn) {
      download(`${this.name}.svg`, "image/svg+xml",
               new XMLSerializer().serializeToString(this.drawn.svg));
    }
  }

  async downloadTable() {
    const words = this.words.filter(word => !word.startsWith("--phase="));
    const answer = this.model && await ask(this.model.program, [...words, "--csv"]);
    if (answer && answer.text) {
      download(`${this.name}.csv`, "text/csv", answer.text);
    }
    if (answer && !answer.succeeded) {
      this.remarks.replaceChildren(...remarksOn(answer));
    }
  }
}

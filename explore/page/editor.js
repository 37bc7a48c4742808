// The spec's text. An edit is built as it is typed, but reaches the file only through Save. When
// another program changes the file, the page follows, unless that would lose an edit.
import {button, download, element, part} from "./dom.js";
import {exchange, messageOf} from "./server.js";
import {change, state} from "./state.js";

const TYPING_PAUSE = 350; // milliseconds

const area = part("spec", HTMLTextAreaElement), gutter = part("line-numbers", HTMLElement);
const fileState = part("file-state", HTMLElement), save = part("save", HTMLButtonElement);
const revert = part("revert", HTMLButtonElement);

/** What is saved, where, and whether the page may save there. */
let saved = {text: "", path: "", isFile: false};
let timer = 0;

/** @type {(text: string) => void} */
let rebuild = () => {};

/** @param {(text: string) => void} listener is called with each text that is to be built */
export function onText(listener) {
  rebuild = listener;
}

/** @param {Map<number, string>} flagged the class of each line that has a message */
function numberLines(flagged) {
  gutter.replaceChildren(...area.value.split("\n").map(
    (_, k) => element("span", {class: flagged.get(k + 1) || ""}, String(k + 1))));
  gutter.scrollTop = area.scrollTop;
}

function showFileState() {
  const {draft} = state, hasConflict = Boolean(draft && draft.base !== saved.text);
  save.hidden = !saved.isFile;
  save.disabled = revert.disabled = !draft;
  save.textContent = hasConflict ? "Save over it" : "Save";
  fileState.className = hasConflict ? "note" : "";
  fileState.textContent = hasConflict
    ? `${saved.path} has changed since you began to edit. Revert loads it.`
    : draft ? "Not saved, so the views' commands give other results." : saved.path;
}

/** @param {number} line @param {number} column */
function goTo(line, column) {
  const place = area.value.split("\n").slice(0, line - 1).join(" ").length + Number(line > 1);
  area.focus();
  area.setSelectionRange(place + column - 1, place + column);
}

/**
 * Lists what ddegen said, each message as a link to its place.
 * @param {string} messages
 */
export function showMessages(messages) {
  const flagged = new Map();
  const items = messages.split("\n").filter(line => /^\S/.test(line)).map(message => {
    const [, line, column, kind, cause] =
      /^.*?:(\d+):(\d+): (error|warning): (.*)$/.exec(message) || [];
    const isInSpec = line && message.includes(`${saved.path}:${line}:`);
    if (isInSpec && flagged.get(Number(line)) !== "error") {
      flagged.set(Number(line), kind);
    }
    return element("li", {class: kind === "warning" ? "note" : "failure"}, isInSpec
      ? button(`Line ${line}: ${cause}`, () => goTo(Number(line), Number(column))) : message);
  });
  part("diagnostics", HTMLElement).replaceChildren(...items);
  numberLines(flagged);
}

function load() {
  clearTimeout(timer);
  area.value = state.draft ? state.draft.text : saved.text;
  numberLines(new Map());
  showFileState();
  rebuild(area.value);
}

/** @param {typeof saved} latest */
export function followSaved(latest) {
  const isOther = latest.path !== saved.path;
  if (isOther || latest.text !== saved.text) {
    saved = latest;
    state.draft = state.draft && state.draft.text !== saved.text ? state.draft : null;
    (state.draft && !isOther ? showFileState : load)();
  }
}

area.addEventListener("input", () => {
  const base = state.draft ? state.draft.base : saved.text;
  change({draft: area.value === saved.text ? null : {text: area.value, base}});
  numberLines(new Map());
  showFileState();
  clearTimeout(timer);
  timer = setTimeout(() => rebuild(area.value), TYPING_PAUSE);
});

// An edit is kept only for the tab, so the browser asks before it leaves one.
addEventListener("beforeunload", event => state.draft && event.preventDefault());

area.addEventListener("scroll", () => { gutter.scrollTop = area.scrollTop; });

revert.addEventListener("click", () => {
  change({draft: null});
  load();
});

part("download-spec", HTMLElement).addEventListener(
  "click", () => download(saved.path.replace(/^.*\//, ""), "text/plain", area.value));

save.addEventListener("click", () => {
  const text = area.value;
  exchange("save", {text, expected: saved.text}).then(({backup}) => {
    saved = {...saved, text};
    change({draft: area.value === text ? null : {text: area.value, base: text}});
    showFileState();
    fileState.textContent = `Saved. The earlier text is kept as ${backup}.`;
  }, error => {
    fileState.className = "failure";
    fileState.textContent = `Not saved: ${messageOf(error)}`;
  });
});

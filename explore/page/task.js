// A task keeps one answer up to date with a question that changes as the sliders move.
//
// Only the latest question matters. A quick command is given a moment to finish, so that a view
// keeps moving during a drag; a slow one is cancelled at once, and starts again when the drag
// pauses. An answer counts as current only if it is to the question that is being asked now.
import {ask} from "./server.js";

const GRACE = 120; // milliseconds for an outdated quick command
const PAUSE = 150; // milliseconds without a move, before a slow command starts

// Milliseconds for which other work lets the series, the roots and the verdict go first.
export const COURTESY = 60;

// A browser opens six connections to a server. The quick views must always find one free.
const MOST_SLOW = 2;

/** @type {Set<Task>} */
const waiting = new Set();
let slowRunning = 0;

function startWaiting() {
  for (const task of [...waiting].sort((a, b) => a.rank - b.rank)) {
    if (slowRunning < MOST_SLOW) {
      waiting.delete(task);
      slowRunning++;
      task.run().finally(() => {
        slowRunning--;
        startWaiting();
      });
    }
  }
}

export class Task {
  /**
   * @param {number} rank 0 for a quick command; else its place in the queue of slow ones
   * @param {() => void} changed is called when there is a new answer, or the old one is outdated
   * @param {(progress: Progress) => void} [watch]
   */
  constructor(rank, changed, watch) {
    this.rank = rank;
    this.changed = changed;
    this.watch = watch;
    /** @type {{program: string, words: string[], table: string} | null} */
    this.question = null;
    /** @type {Answer | null} */
    this.answer = null;
    this.answered = JSON.stringify(null);
    /** @type {AbortController | null} */
    this.running = null;
    this.timer = 0;
    this.goesSecond = false; // among the quick commands
  }

  get isCurrent() {
    return this.answered === JSON.stringify(this.question);
  }

  /** @param {Model} model @param {string[] | null} words null for no question */
  ask({program}, words, table = "") {
    const question = words && {program, words, table}, running = this.running;
    if (JSON.stringify(question) === JSON.stringify(this.question)) {
      return;
    }
    const wasCurrent = this.isCurrent;
    this.question = question;
    if (!question) {
      this.answer = null;
      this.answered = JSON.stringify(null);
    }
    clearTimeout(this.timer);
    waiting.delete(this);
    if (running) {
      setTimeout(() => running.abort(), this.rank > 0 ? 0 : GRACE + COURTESY);
    } else {
      this.schedule();
    }
    if (wasCurrent || this.isCurrent) { // else the answer was outdated already
      this.changed();
    }
  }

  schedule() {
    if (this.isCurrent) {
      return;
    }
    if (this.rank === 0) {
      this.run();
      return;
    }
    this.timer = setTimeout(() => {
      waiting.add(this);
      setTimeout(startWaiting); // by then, all that the same move outdated are in the queue
    }, PAUSE);
  }

  async run() {
    const running = this.running = new AbortController();
    if (this.goesSecond) {
      await new Promise(resolve => setTimeout(resolve, COURTESY));
    }
    const question = this.question;
    const answer = question && await ask(question.program, question.words, {
      table: question.table, isSlow: this.rank > 0, signal: running.signal, watch: this.watch});
    this.running = null;
    const isWanted = this.question && !running.signal.aborted;
    if (isWanted) {
      this.answer = answer;
      this.answered = JSON.stringify(question);
    }
    this.schedule();
    if (isWanted) {
      this.changed();
    }
  }
}

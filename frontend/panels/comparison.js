/** The dialog that runs the chosen solvers on this picture, and plots how quickly each closes the gap. */

/**
 * @import { Run } from "../api.js"
 * @import { Editor } from "../editor/editor.js"
 */

import { compareSolvers, Refusal } from "../api.js";
import { ask } from "../shell/dialogs.js";
import { find, instantiate, onClick, setText } from "../shell/elements.js";
import { sentence } from "../shell/toasts.js";
import { drawChart } from "./chart.js";

/** The colours and dashes that the style sheet has. */
const STYLES = 4;

/** @type {(seconds: number) => string} */
const duration = (seconds) =>
  seconds < 1
    ? `${Number((seconds * 1000).toPrecision(3))} ms`
    : `${Number(seconds.toPrecision(3))} s`;

/** @param {Editor} editor */
export function showComparison(editor) {
  onClick(editor.root, "#compare", async () => {
    const closed = new AbortController();
    await ask("compare-dialog", (form) => fill(form, editor, closed.signal));
    closed.abort();
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {Editor} editor
 * @param {AbortSignal} closed
 */
function fill(form, { server, session }, closed) {
  const titles = server.options.find(({ name }) => name === "method")?.choices ?? {};
  const rows = Object.entries(titles).map(([method, title], index) =>
    methodRow(method, title, `curve-${index % STYLES}`),
  );
  const news = find(form, "[role=status]", HTMLElement);
  /** @type {AbortController | undefined} */
  let running;
  const button = onClick(form, "#run", () => (running ? running.abort() : start()));
  find(form, "tbody", HTMLElement).append(...rows.map(({ element }) => element));
  closed.addEventListener("abort", () => running?.abort());

  function draw() {
    const runs = rows.flatMap(({ style, run }) => (run ? [{ ...run, style, ys: run.gaps }] : []));
    for (const along of /** @type {const} */ (["iterations", "seconds"])) {
      const curves = runs.map((run) => ({ ...run, xs: run[along] }));
      const spell = along === "seconds" ? duration : String;
      drawChart(find(form, `#by-${along}`, SVGSVGElement), curves, spell);
    }
  }

  /**
   * One method at a time, so that each is timed alone and is drawn as soon as it ends.
   * @param {AbortSignal} signal
   */
  async function compare(signal) {
    let outcome = "Choose at least one solver.";
    await session.drain(signal);
    for (const row of rows.filter(({ box }) => box.checked)) {
      setText(news, `Running ${row.title}…`);
      const { runs } = await compareSolvers(session.project.id, [row.method], { signal });
      row.show(runs[0]);
      draw();
      outcome = "Each ran from a cold start, until it converged or its time was up.";
    }
    return outcome;
  }

  async function start() {
    running = new AbortController();
    const { signal } = running;
    setText(button, "Stop");
    for (const row of rows) row.show(undefined);
    draw();
    const outcome = await compare(signal).catch((error) => {
      if (error instanceof Refusal) return `Could not compare. ${sentence(error.message)}`;
      if (signal.aborted) return "Stopped.";
      throw error;
    });
    running = undefined;
    setText(news, outcome);
    setText(button, "Run");
  }
}

/**
 * @param {string} method
 * @param {string} title
 * @param {string} style
 */
function methodRow(method, title, style) {
  const element = instantiate("method-row");
  find(element, "span", HTMLElement).textContent = title;
  find(element, "path", SVGElement).classList.add(style);
  return {
    method,
    title,
    style,
    element,
    box: find(element, "input", HTMLInputElement),
    run: /** @type {Run | undefined} */ (undefined),
    /** @param {Run | undefined} run */
    show(run) {
      this.run = run;
      const last = run && [
        run.iterations.at(-1)?.toLocaleString("en"),
        duration(run.seconds.at(-1) ?? 0),
        run.gaps.at(-1)?.toExponential(1),
      ];
      for (const [index, cell] of element.querySelectorAll("td").entries()) {
        setText(cell, last?.[index] ?? "–");
      }
    },
  };
}

/**
 * When the worker draws. It rests after each drawing, since on few cores drawing every frame would
 * take the time that the pen and the solver need.
 */

/** How many times as long as it drew: for a new result, and when the person moves the view. */
const REST = 3;
const URGENT_REST = navigator.hardwareConcurrency < 4 ? 1 : 0;
/** Milliseconds. */
const LONGEST_REST = 120;

/**
 * @param {() => void} draw
 * @param {() => boolean} isUrgent
 * @returns {() => void} Asks for a drawing.
 */
export function pace(draw, isUrgent) {
  let last = { end: 0, duration: 0 };
  let wanted = false;
  let busy = false;
  let timer = 0;

  function schedule() {
    wanted = true;
    if (busy) return;
    clearTimeout(timer);
    const rest = Math.min((isUrgent() ? URGENT_REST : REST) * last.duration, LONGEST_REST);
    const left = last.end + rest - performance.now();
    busy = left <= 0;
    if (busy) requestAnimationFrame(run);
    else timer = setTimeout(schedule, left);
  }

  function run() {
    const start = performance.now();
    wanted = false;
    // The browser does much of a canvas's work only after this function has returned.
    setTimeout(() => {
      const end = performance.now();
      last = { end, duration: end - start };
      busy = false;
      if (wanted) schedule();
    });
    draw();
  }

  return schedule;
}

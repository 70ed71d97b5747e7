/** Decides what each mouse, pen and finger on the stage is doing: painting, moving it, or resting. */

/**
 * @import { Editor } from "./editor.js"
 * @import { Pane } from "./pane.js"
 * @import { StagePoint } from "./viewport.js"
 *
 * @typedef {(press: PointerEvent, pane: Pane, at: StagePoint) => Drag | undefined} Gesture
 *   Takes a press in place of the painting tools, if it gives a drag.
 * @typedef {(at: StagePoint) => void} Drag Called for the press, and for each move after it.
 */

/** A contact wider than this many CSS pixels is a palm. */
const PALM_SIZE = 70;
/** For this many milliseconds after a pen was near, a touch is the hand that holds it. */
const PEN_NEARBY = 600;
const RIGHT_BUTTON = 2;
const PEN_ERASER_BUTTON = 5;
/** The CSS pixels in a line of scrolling, and the milliseconds of rest that end a swipe. */
const WHEEL_LINE = 32;
const SCROLL_PAUSE = 150;
/** The CSS pixels of a swipe that turn one slice. A notch of a wheel has more, and turns one too. */
const SLICE_SCROLL = 32;

/** @param {Editor} editor */
export function listenToPointers(editor) {
  const pen = { seenAt: Number.NEGATIVE_INFINITY };
  for (const pane of editor.panes) new Pointers(pane, editor, pen);
}

class Pointers {
  /** @type {{ id: number, type: string, at: StagePoint, drag?: Drag } | null} */
  #painter = null;
  /** @type {Map<number, StagePoint>} */
  #movers = new Map();
  /** Once a pen has been used, fingers only move the picture, as on paper. */
  #pen;
  #scroll = { at: Number.NEGATIVE_INFINITY, sideways: false, owed: 0 };
  #pane;
  #gestures;
  #surface;
  #viewport;
  #tools;
  #slices;

  /**
   * @param {Pane} pane
   * @param {Editor} editor
   * @param {{ seenAt: number }} pen In any pane.
   */
  constructor(pane, { tools, slices, gestures }, pen) {
    const { surface, viewport } = pane;
    this.#pane = pane;
    this.#gestures = gestures;
    this.#pen = pen;
    this.#surface = surface;
    this.#viewport = viewport;
    this.#tools = tools;
    this.#slices = slices;
    surface.addEventListener("pointerdown", (event) => this.#down(event));
    surface.addEventListener("pointermove", (event) => this.#move(event));
    surface.addEventListener("pointerup", (event) => this.#up(event));
    surface.addEventListener("pointercancel", (event) => this.#up(event));
    surface.addEventListener("pointerleave", () => tools.pane === pane && tools.hover(null));
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    surface.addEventListener("contextmenu", (event) => event.preventDefault());
  }

  /** @param {PointerEvent} event */
  #down(event) {
    const { pointerId: id, pointerType: type } = event;
    const at = this.#locate(event);
    if (type === "touch" && this.#isPalm(event)) return;
    if (type === "touch" && this.#isBusyElsewhere && this.#tools.tool !== "polygon") return;
    this.#tools.enter(this.#pane);
    if (type === "pen") {
      this.#pen.seenAt = event.timeStamp;
      this.#movers.clear();
    }
    if (this.#painter) {
      // What the first finger began was the start of a pinch, or a palm that landed before the pen.
      if (this.#painter.type !== "touch") return;
      if (type === "touch") this.#movers.set(this.#painter.id, this.#painter.at);
      this.#painter = null;
      this.#tools.retract();
    }
    this.#surface.setPointerCapture(id);
    const erasing = event.button === PEN_ERASER_BUTTON;
    const right = event.button === RIGHT_BUTTON && Boolean(this.#tools.background);
    const moves =
      this.#tools.panning ||
      this.#movers.size > 0 ||
      (event.button !== 0 && !erasing && !right) ||
      (type === "touch" && Number.isFinite(this.#pen.seenAt));
    if (moves) {
      this.#movers.set(id, at);
    } else {
      const drag = erasing || right ? undefined : this.#gestureFor(event, at);
      const removing = right || event.altKey;
      this.#painter = { id, type, at, drag };
      if (drag) drag(at);
      else this.#tools.press(this.#viewport.toImage(at), { erasing, removing });
    }
    this.#surface.classList.toggle("moving", moves);
  }

  get #isBusyElsewhere() {
    return Boolean(this.#tools.shape) && this.#tools.pane !== this.#pane;
  }

  /**
   * @param {PointerEvent} press
   * @param {StagePoint} at
   */
  #gestureFor(press, at) {
    for (const gesture of this.#tools.shape ? [] : this.#gestures) {
      const drag = gesture(press, this.#pane, at);
      if (drag) return drag;
    }
    return undefined;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const at = this.#locate(event);
    if (event.pointerType === "pen") this.#pen.seenAt = event.timeStamp;
    if (this.#isBusyElsewhere) return;
    if (event.pointerType !== "touch") this.#tools.enter(this.#pane);
    this.#tools.holdAlt(event.altKey);
    if (this.#movers.has(event.pointerId)) {
      this.#moveView(event.pointerId, at);
    } else if (this.#painter?.id === event.pointerId) {
      if (event.pointerType === "touch" && this.#isPalm(event)) {
        this.#painter = null;
        this.#tools.retract();
        return;
      }
      this.#painter.at = at;
      this.#painter.drag?.(at);
      // Browsers offer coalesced events only to pages from loopback or over TLS.
      const samples = event.getCoalescedEvents?.() ?? [];
      const path = samples.length ? samples.map((sample) => this.#locate(sample)) : [at];
      this.#tools.drag(path.map((point) => this.#viewport.toImage(point)));
    }
    if (event.pointerType !== "touch") this.#tools.hover(this.#viewport.toImage(at));
  }

  /** @param {PointerEvent} event */
  #up(event) {
    this.#movers.delete(event.pointerId);
    this.#surface.classList.toggle("moving", this.#movers.size > 0);
    if (this.#painter?.id !== event.pointerId) return;
    this.#painter = null;
    if (event.type === "pointerup") this.#tools.release();
    else this.#tools.retract();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    if (this.#isBusyElsewhere) return;
    this.#tools.enter(this.#pane);
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE;
    const at = this.#locate(event);
    // A pinch on a touchpad arrives as small wheel steps with Ctrl held.
    const pinch = event.ctrlKey && Math.abs(event.deltaY * unit) < 50;
    // A swipe on a touchpad keeps the meaning that it began with, however it curves.
    if (event.timeStamp - this.#scroll.at > SCROLL_PAUSE) {
      this.#scroll.sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      // However slight the first movement is, it turns a slice.
      this.#scroll.owed = Math.sign(event.deltaY) * (SLICE_SCROLL - 1);
    }
    this.#scroll.at = event.timeStamp;
    if (event.shiftKey || (this.#scroll.sideways && !event.ctrlKey)) {
      this.#viewport.panBy(-event.deltaX * unit, -event.deltaY * unit);
    } else if (this.#slices.depth && !event.ctrlKey && !event.metaKey) {
      this.#turnSlices(event.deltaY * unit);
    } else {
      this.#viewport.zoomBy(Math.exp(-event.deltaY * unit * (pinch ? 0.01 : 0.002)), at);
    }
    this.#tools.hover(this.#viewport.toImage(at));
  }

  /** @param {number} distance */
  #turnSlices(distance) {
    this.#scroll.owed += distance;
    if (Math.abs(this.#scroll.owed) < SLICE_SCROLL) return;
    if (!this.#tools.shape) this.#slices.step(Math.sign(this.#scroll.owed), this.#pane.axis);
    this.#scroll.owed = 0;
  }

  /**
   * @param {number} id
   * @param {StagePoint} at
   */
  #moveView(id, at) {
    const before = grip([...this.#movers.values()]);
    this.#movers.set(id, at);
    const after = grip([...this.#movers.values()]);
    this.#viewport.panBy(after.left - before.left, after.top - before.top);
    if (before.span && after.span) this.#viewport.zoomBy(after.span / before.span, after);
  }

  /** @param {PointerEvent} touch */
  #isPalm(touch) {
    const penIsNear = touch.timeStamp - this.#pen.seenAt < PEN_NEARBY;
    return penIsNear || Math.max(touch.width, touch.height) > PALM_SIZE;
  }

  /**
   * @param {MouseEvent} event
   * @returns {StagePoint}
   */
  #locate(event) {
    const { left, top } = this.#surface.getBoundingClientRect();
    return { left: event.clientX - left, top: event.clientY - top };
  }
}

/**
 * The middle of the first two contacts, and how far apart they are.
 * @param {StagePoint[]} contacts
 */
function grip([first, second = first]) {
  return {
    left: (first.left + second.left) / 2,
    top: (first.top + second.top) / 2,
    span: Math.hypot(first.left - second.left, first.top - second.top),
  };
}

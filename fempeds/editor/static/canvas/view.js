// Which part of the plan the stage shows.

import { limited } from "../geometry.js";
import { mark, store } from "../store.js";

export const stage = document.getElementById("stage");

const PLAYBACK = 68;  // The pixels that the first result's bar will take from the stage.
// The pixels kept free for labels and buttons, across and down, and how many more are above than below.
const MARGINS = [190, 150], MORE_ABOVE = 20;
const GLIDE = 260;  // ms

export class View {
  constructor(centre = [0, 0], scale = 30, size = [800, 600]) {
    Object.assign(this, { centre, scale, size });  // `scale` is in pixels a metre.
  }

  toScreen([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) * this.scale, this.size[1] / 2 - (y - this.centre[1]) * this.scale];
  }

  toPlan([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] - (y - this.size[1] / 2) / this.scale];
  }

  // A copy, which reaches `margin` pixels further on each side.
  grown(margin = 0) {
    return new View(this.centre, this.scale, this.size.map((length) => length + 2 * margin));
  }

  get key() {
    return String([this.centre, this.scale, this.size]);
  }
}

export const view = new View();
// A glide stops when another move of the view begins.
let moves = 0;

function show(centre, scale) {
  Object.assign(view, { centre, scale: limited(scale, 1e-5, 1e6) });
  mark();
}

export function pan([dx, dy]) {
  moves++;
  show([view.centre[0] - dx / view.scale, view.centre[1] + dy / view.scale], view.scale);
}

export function zoom(factor, at = view.size.map((length) => length / 2)) {
  const fixed = view.toPlan(at);
  show(view.centre, view.scale * factor);
  pan(view.toScreen(fixed).map((value, axis) => at[axis] - value));
}

function glide(centre, scale) {
  const from = view.grown(), own = ++moves, start = performance.now();
  const step = () => {
    if (own !== moves) return;
    const time = Math.min((performance.now() - start) / GLIDE, 1), share = time * (2 - time);
    const metresAPixel = (1 - share) / from.scale + share / scale;
    show(from.centre.map((value, axis) => value + share * (centre[axis] - value)), 1 / metresAPixel);
    if (time < 1) requestAnimationFrame(step);
  };
  step();
}

// Shows these bounds, and no less than `least` metres.
export function frame([west, south, east, north], { least = 0, fly = true } = {}) {
  if (!(east >= west)) return;
  const spans = [east - west, north - south].map((span) => Math.max(span, least, 1e-3));
  const below = store.result ? 0 : PLAYBACK;
  const room = [view.size[0] - MARGINS[0], view.size[1] - MARGINS[1] - below];
  const scale = Math.min(...room.map((pixels, axis) => Math.max(pixels, 100) / spans[axis]));
  const centre = [(west + east) / 2, (south + north) / 2 + (MORE_ABOVE - below) / 2 / scale];
  if (fly && !matchMedia("(prefers-reduced-motion)").matches) return glide(centre, scale);
  moves++;
  show(centre, scale);
}

// The top left corner stays where it is, so that nothing moves under the pointer.
export function measureStage() {
  const corner = view.toPlan([0, 0]);
  view.size = [stage.clientWidth, stage.clientHeight];
  show([corner[0] + view.size[0] / 2 / view.scale, corner[1] - view.size[1] / 2 / view.scale], view.scale);
}

new ResizeObserver(measureStage).observe(stage);

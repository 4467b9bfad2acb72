// The strokes that every layer draws with, and their colours.

export const COLOURS = {
  ink: "#1d2733", muted: "#5b6776", floor: "#f3f4f1", solid: "#c9ced5", wall: "#2f3a47",
  blue: "#0072b2", exit: "#00805e", amber: "#b87700", bad: "#c23b00", purple: "#a2528a", teal: "#1a8a9c",
};
export const SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d2733"];
export const TABLE_COLOURS = {
  exits: COLOURS.exit, doors: COLOURS.amber, obstacles: COLOURS.wall, crowds: COLOURS.blue, sources: "#d55e00", gauges: COLOURS.blue,
  zones: COLOURS.purple, waypoints: COLOURS.teal, stairs: COLOURS.muted, rooms: COLOURS.muted, demolitions: COLOURS.bad, fixes: COLOURS.purple,
};
export const ROLE_COLOURS = {
  walls: "#6b7684", doors: "#d9a441", windows: "#6db9e3", stairs: "#c48ab0", exits: "#3aa987", floor: "#8aa06b", starts: "#6b9fd1", ignored: "#c3c8d0",
};
export const FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';

const FULL_TURN = 2 * Math.PI;
const MOST_TILES = 200;  // Each zoom makes new ones.

// A cleared canvas of the view's size, to be drawn on in the page's pixels.
export function penFor(canvas, view) {
  const ratio = Math.min(devicePixelRatio, 2), [width, height] = view.size.map((length) => Math.round(length * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, ...view.size);
  return pen;
}

// Begins the path of a shape, which has a `point`, a `line` or `rings`.
export function trace(pen, view, shape) {
  pen.beginPath();
  if (shape.point) pen.arc(...view.toScreen(shape.point), shape.radius ?? 5, 0, FULL_TURN);
  for (const points of shape.rings ?? (shape.line ? [shape.line] : [])) {
    points.forEach((point, n) => pen[n ? "lineTo" : "moveTo"](...view.toScreen(point)));
    if (shape.rings) pen.closePath();
  }
}

export function draw(pen, view, shape, { fill, stroke, width = 1.5, dash = [], cap = "butt" }) {
  trace(pen, view, shape);
  if (fill && !shape.line) {
    pen.fillStyle = fill;
    pen.fill("evenodd");
  }
  if (stroke) {
    Object.assign(pen, { strokeStyle: stroke, lineWidth: width, lineCap: cap, lineJoin: shape.width ? "miter" : "round" });
    pen.setLineDash(dash);
    pen.stroke();
    pen.setLineDash([]);
  }
}

// An arrow head at a place on the screen, which points along `way` in the plan.
export function arrow(pen, [x, y], way, colour, size = 6) {
  const [u, v] = [way[0] * size, -way[1] * size];
  pen.beginPath();
  pen.moveTo(x + u, y + v);
  pen.lineTo(x - 0.5 * u - v, y - 0.5 * v + u);
  pen.lineTo(x - 0.5 * u + v, y - 0.5 * v - u);
  pen.fillStyle = colour;
  pen.fill();
}

const tiles = new Map();

// A square of `side` pixels that repeats without a seam.
function tileOf(kind, colour, side) {
  const tile = new OffscreenCanvas(side, side), pen = tile.getContext("2d");
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 2 });
  if (kind === "dots") {
    pen.arc(side / 2, side / 2, Math.min(side / 5, 7), 0, FULL_TURN);
    pen.fill();
    return tile;
  }
  for (const shift of [-side, 0, side]) {
    pen.moveTo(shift, side);
    pen.lineTo(side + shift, 0);
    pen.stroke();
  }
  return tile;
}

// A fill of "dots" or of "hatch" lines, `spacing` pixels apart, which moves with the plan.
export function pattern(pen, view, kind, colour, spacing, anchor) {
  const side = Math.round(2 * spacing), key = String([kind, colour, side]);
  if (!tiles.has(key)) {
    if (tiles.size > MOST_TILES) tiles.clear();
    tiles.set(key, pen.createPattern(tileOf(kind, colour, side), "repeat"));
  }
  const fill = tiles.get(key), angle = kind === "dots" ? 45 : 0;
  fill.setTransform(new DOMMatrix().translate(...view.toScreen(anchor)).rotate(angle).scale(spacing / side));
  return fill;
}

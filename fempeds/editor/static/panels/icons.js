// Line icons on a grid of 24.

import { h } from "../dom.js";

const PATHS = {
  select: "M6 3l13 9-6 1.2L10 20z",
  crowds: "M9 11a3 3 0 100-6 3 3 0 000 6zM3 19c0-3 2.5-5 6-5s6 2 6 5M16 5.3a3 3 0 010 5.4M18 14.5c2 .8 3 2.3 3 4.5",
  exits: "M13 4H5v16h8M10 12h11M17 8l4 4-4 4",
  doors: "M2 19h4V6a13 13 0 0113 13h3",
  obstacles: "M4 4h10v10H4zM17.5 21a3.5 3.5 0 100-7 3.5 3.5 0 000 7z",
  sources: "M11 4h8v16h-8M3 12h11M10 8l4 4-4 4",
  gauges: "M12 3v3M12 18v3M12 9v6M4 12h16M17 9l3 3-3 3",
  zones: "M4 4h16v16H4zM4 12l8-8M4 20L20 4M12 20l8-8",
  stairs: "M3 20h5v-5h4v-5h4V5h5",
  faces: "M4 4h16v16H4zM12 4v16M4 10l5-6M4 17l8-9M7 20l5-6",
  wall: "M3 6h18v12H3zM3 12h18M9 6v6M15 12v6",
  open: "M2 9h6v6H2M22 9h-6v6h6M12 5v14",
  scale: "M3 16L16 3l5 5L8 21zM7 12l2 2M10 9l2 2M13 6l2 2",
  crop: "M6 2v16h16M2 6h16v16",
  undo: "M9 5L4 10l5 5M4 10h10a5 5 0 010 10h-3",
  redo: "M15 5l5 5-5 5M20 10H10a5 5 0 000 10h3",
  play: "M7 4l13 8-13 8z",
  pause: "M8 5v14M16 5v14",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  back: "M14 6l-6 6 6 6",
  next: "M10 6l6 6-6 6",
  close: "M6 6l12 12M18 6L6 18",
  bin: "M4 7h16M10 4h4M6 7l1 13h10l1-13M10 11v5M14 11v5",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  folder: "M3 5h6l2 3h10v11H3z",
  file: "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
  plan: "M3 4h18v16H3zM12 4v6M12 14v6M12 12h0M16 12h5",
  tick: "M5 12l5 5 9-10",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, h("path", { d: PATHS[name] }));

// A button that shows only an icon.
export const iconButton = (name, label, onclick, more = {}) =>
  h("button.plain", { title: label, "aria-label": label, onclick, ...more }, icon(name));

// The tools, down the left side.

import { h } from "../dom.js";
import { store } from "../store.js";
import { PLACING_TOOLS, READING_TOOLS, chooseTool } from "../tools/tools.js";
import { icon } from "./icons.js";

const toolButton = ({ name, label, key, hint, barred }) => h("button.plain", {
  "aria-label": label, "aria-pressed": String(store.tool === name), class: barred?.() && "barred",
  title: `${label} (${key.toUpperCase()}). ${hint}`, onclick: () => chooseTool(name),
}, icon(name), h("span", label));

export const rail = () => store.state.document && [PLACING_TOOLS.map(toolButton), h("hr"), READING_TOOLS.map(toolButton)];

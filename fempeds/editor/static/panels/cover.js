// What covers the whole page: the choice of a file, the loss of the server, and notices.

import { h } from "../dom.js";
import { ask, send } from "../server.js";
import { store, update } from "../store.js";
import { sentence } from "../words.js";
import { icon, iconButton } from "./icons.js";
import { note } from "./parts.js";

let asking = false;

async function listFiles() {
  asking = true;
  update({ files: (await ask("files").catch(() => ({ files: [] }))).files });
  asking = false;
}

const opening = async (path, body) => (await send(path, () => body)) && update({ opening: false });
const upload = (file) => file && opening(`upload?name=${encodeURIComponent(file.name)}`, file);

function files(kind, title) {
  const own = (store.files ?? []).filter((file) => file.kind === kind);
  return own.length > 0 && [h("h3", title), own.map(({ name }) =>
    h("button.plain.item", { onclick: () => opening("open", { name }) }, icon(kind === "plan" ? "plan" : "file"), h("span.name", name), icon("next")))];
}

function chooser() {
  if (!store.files && !asking) listFiles();
  return h("div.veil", { class: !store.state.document && "first" }, h("div.card.chooser", { role: "dialog", "aria-label": "Open a file" },
    h("div.heading", h("h1", "Open a floor plan"), store.state.document && iconButton("close", "Close", () => update({ opening: false }))),
    h("label.drop",
      h("input", { type: "file", onchange: ({ target }) => (upload(target.files[0]), (target.value = "")) }),
      icon("plan"), h("b", store.saving ? "Opening…" : "Drop a file here, or choose one"),
      h("span.note", "DXF, DWG, PDF, SVG, IFC, GeoJSON, WKT, STEP, a mesh, or a scenario")),
    h("div.files", files("scenario", "Scenarios in this folder"), files("plan", "Plans in this folder")),
    h("div.heading", note("A chosen file is copied into ", h("span.path", store.state.folder), ", where its scenario is saved."),
      h("button", { onclick: () => opening("example", {}) }, "Try a small hall"))));
}

const quoted = (path) => (/^[\w./:\\-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);

const lost = () => h("div.veil", h("div.card.chooser.lost", { role: "alertdialog" }, h("h1", "The editor has stopped"),
  h("p", store.state?.file ? ["Every edit that was shown as saved is in ", h("b", store.state.file), ". "] : "",
    "To go on, start it again in a terminal, and open the new address that it prints."),
  h("pre", `fempeds edit ${store.state?.file ? quoted(`${store.state.folder}/${store.state.file}`) : ""}`)));

const banner = (kind, text, whenDismissed) =>
  h("div.notice", { class: kind, role: "status" }, h("span", text), iconButton("close", "Dismiss", () => update(whenDismissed)));

export function cover() {
  const { notice, state } = store, warning = state?.document?.warning;
  return [
    !store.connected ? lost() : state && (!state.document || store.opening) && chooser(),
    notice ? banner(notice.kind, sentence(notice.text), { notice: null })
      : warning && warning !== store.dismissed && banner("warning", warning, { dismissed: warning }),
  ];
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  upload(event.dataTransfer.files[0]);
});

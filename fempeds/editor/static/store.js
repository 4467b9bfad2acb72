// All that the page knows. The scenario itself is the server's, in `state.document`.

export const store = {
  state: null, forms: null, drawing: null, findings: null, result: null, costs: null, files: null,
  connected: true, saving: 0, opening: false, notice: null, question: null,
  // The warning of the file that the user has closed.
  dismissed: null,
  // The File tab's `text` until it is saved, the `revision` that it began from, and whether it was `refused`.
  draft: null,
  tab: "plan", tool: "select", toolForms: {}, storey: null, hiddenLayers: new Set(),
  // Each is `{ table, index }`. A preview also has the `keys` that a drag gives that entry.
  selection: null, hover: null, preview: null, dragging: null, focus: null,
  // Shapes to point out, the sketch of a tool, and the place that the pointer has snapped to.
  pointedOut: [], sketch: null, snap: null,
  field: "peak_density", frame: 0, playing: false, showCosts: false,
};

const listeners = { page: [], marks: [] };
let due = null;

export const onUpdate = (listener) => listeners.page.push(listener);
export const onMarks = (listener) => listeners.marks.push(listener);

function schedule(kind) {
  if (!due) {
    requestAnimationFrame(() => {
      const all = due === "page" ? [...listeners.page, ...listeners.marks] : listeners.marks;
      due = null;
      // One part that fails must not keep the user from the others, such as undo.
      for (const listener of all) {
        try {
          listener();
        } catch (error) {
          reportError(error);
        }
      }
    });
  }
  due = due === "page" ? due : kind;
}

export function update(changes = {}) {
  Object.assign(store, changes);
  schedule("page");
}

// For what only the canvas shows, so that moving the pointer draws no panel.
export function mark(changes = {}) {
  Object.assign(store, changes);
  schedule("marks");
}

export function select(selection) {
  const tab = selection?.table === "doubts" ? "plan" : selection ? "scenario" : store.tab;
  update({ selection, tab, pointedOut: [] });
}

export const same = (one, other) => !!one && !!other && one.table === other.table && one.index === other.index;

export function tell(text, kind = "info") {
  const notice = { text, kind };
  update({ notice });
  setTimeout(() => store.notice === notice && update({ notice: null }), kind === "error" ? 12000 : 5000);
}

// Works out a value once for each set of the things that it depends on.
export function cached(dependencies, compute) {
  let known = null, value;
  return () => {
    const now = dependencies();
    if (!known?.every((thing, n) => thing === now[n])) [known, value] = [now, compute()];
    return value;
  };
}

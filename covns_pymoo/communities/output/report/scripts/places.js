// The address says what is shown, so links, Back and reload all work. It has a chosen graph=, a subject for the
// panel (node=, group= or find=), span=all for a group over all graphs, and at= for the section in view.
const SUBJECTS = ["node", "group", "find"];
let shownGraph = null;
let shown = {};
let opener = null; // what had the focus before the panel
let hasJustChosen = false;

const currentPlace = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const hasSubject = (place) => SUBJECTS.some((name) => name in place);
const only = (place, names) => Object.fromEntries(Object.entries(place).filter(([name]) => names.includes(name)));
const lacking = (what, name) => [element("h2", `This report has no ${what} “${name}”`)];

// A link changes only what it names. The chosen graph and the subject stay otherwise.
function addressOf(wanted) {
  const here = currentPlace();
  const kept = hasSubject(wanted) ? ["graph"] : ["graph", ...SUBJECTS, ...("graph" in wanted ? [] : ["span"])];
  const isOverAll = "group" in wanted && !("graph" in wanted) && "graph" in here;
  return `#${new URLSearchParams({ ...only(here, kept), ...wanted, ...(isOverAll && { span: "all" }) })}`;
}

function go(wanted) {
  if (!document.activeElement.closest("#panel")) opener = document.activeElement;
  const address = addressOf(wanted);
  if (address === location.hash) goToPlace();
  else location.hash = address;
}

function closePanel() {
  history.pushState(null, "", `#${new URLSearchParams(only(currentPlace(), ["graph"]))}`);
  show();
  (opener?.isConnected && opener !== document.body ? opener : byId("search")).focus();
}

// What the panel at the top shows, and the node or the group that it is about.
function panelFor(place, k) {
  if (k === -1) return { parts: lacking(data.unit, place.graph) };
  if ("find" in place) return searchPanel(place.find, k);
  if ("node" in place) {
    const node = data.keys.indexOf(place.node);
    return node < 0 ? { parts: lacking("node", place.node) } : { node, parts: nodePanel(node, k) };
  }
  if (!("group" in place)) return {};
  const id = Number(place.group || NaN);
  return { id, parts: groupPanel(id, place.span ? undefined : k) ?? lacking("group", place.group) };
}

// Gives the section that the place is about, if any.
function show() {
  const place = currentPlace();
  const k = "graph" in place ? data.graphs.findIndex((graph) => graph.key === place.graph) : undefined;
  const graph = k >= 0 ? k : data.opening;
  if (graph !== shownGraph) showGraph((shownGraph = graph));
  byId("chosen").value = graph;

  shown = panelFor(place, k);
  byId("content").replaceChildren(element("div", shown.parts ?? []));
  byId("panel").hidden = !shown.parts;
  if (byId("search").value.trim() !== place.find) byId("search").value = place.find ?? "";
  mark(shown.node, shown.id);
  return byId(place.at) ?? (shown.parts ? byId("panel") : k >= 0 ? byId("picture") : null);
}

// A reader who is in a chooser stays there, so that the arrow keys go on working.
function goToPlace() {
  const chooser = document.activeElement.matches("select") && document.activeElement.id;
  const target = show();
  (byId(chooser) ?? target)?.focus({ preventScroll: true });
  (target ?? byId(location.hash.slice(1)))?.scrollIntoView();
}

// All that is typed in one go is one step for Back.
byId("search").addEventListener("input", ({ target }) => {
  const [here, find] = [currentPlace(), target.value.trim()];
  const address = `#${new URLSearchParams({ ...only(here, ["graph"]), ...(find && { find }) })}`;
  history["find" in here ? "replaceState" : "pushState"](null, "", address);
  opener = target;
  show();
  if (find) byId("panel").scrollIntoView();
});

byId("search").addEventListener("keydown", ({ key }) => {
  if (key !== "Enter") return;
  if (shown.first === undefined) byId("panel").focus();
  else go({ node: data.keys[shown.first] });
});

byId("chosen").addEventListener("change", ({ target }) => {
  hasJustChosen = true;
  go({ graph: data.graphs[target.value].key });
});

// After a choice, Tab goes on into what the choice has shown.
byId("chosen").addEventListener("keydown", ({ key, shiftKey }) => {
  if (key === "Tab" && !shiftKey && hasJustChosen) byId(shown.parts ? "panel" : "picture").focus({ preventScroll: true });
});
byId("chosen").addEventListener("blur", () => (hasJustChosen = false));

document.addEventListener("keydown", ({ key }) => key === "Escape" && shown.parts && closePanel());
byId("close").addEventListener("click", closePanel);

document.addEventListener("click", (event) => {
  const key = event.target.closest("[data-key]")?.dataset.key;
  const anchor = event.target.closest("a");
  if (!(key || anchor) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const address = anchor?.hash.slice(1);
  if (anchor?.closest("nav")) return go({ at: address });
  const wanted = key ? placeOf(key) : Object.fromEntries(new URLSearchParams(address));
  go(hasSubject(wanted) || event.target.closest("#panel") ? wanted : { ...wanted, at: "picture" });
});

window.addEventListener("hashchange", goToPlace);
document.querySelectorAll(".rows:not(.matrix)").forEach(fitTable);
goToPlace();

// The address says what is shown: #node=, #group=, #graph= or #find=. So links, Back and reload all work.
let shownGraph = null;

const currentPlace = () => new URLSearchParams(location.hash.slice(1));
const lacking = (what, name) => [element("h2", `This report has no ${what} “${name}”`)];

// What the panel at the top shows, and the node or the group that it is about.
function panelFor(place, k) {
  if (k === -1) return { parts: lacking(data.unit, place.get("graph")) };
  if (place.has("find")) return searchPanel(place.get("find"));
  if (place.has("node")) {
    const node = data.keys.indexOf(place.get("node"));
    return node < 0 ? { parts: lacking("node", place.get("node")) } : { node, parts: nodePanel(node) };
  }
  if (!place.has("group")) return {};
  const id = Number(place.get("group") || NaN);
  return { id, parts: groupPanel(id, k) ?? lacking("group", place.get("group")) };
}

// Gives the section that the place is about, if any.
function show() {
  const place = currentPlace();
  const k = place.has("graph") ? data.graphs.findIndex((graph) => graph.key === place.get("graph")) : undefined;
  const graph = k >= 0 ? k : data.opening;
  if (graph !== shownGraph) showGraph((shownGraph = graph));
  byId("chosen").value = graph;

  const { node, id, parts } = panelFor(place, k);
  byId("content").replaceChildren(element("div", parts ?? []));
  byId("panel").hidden = !parts;
  if (byId("search").value.trim() !== place.get("find")) byId("search").value = place.get("find") ?? "";
  mark(node, id);
  return k >= 0 && id === undefined ? byId("graph") : parts && byId("panel");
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
  const text = target.value.trim();
  const address = `#${text && new URLSearchParams({ find: text })}`;
  history[currentPlace().has("find") ? "replaceState" : "pushState"](null, "", address);
  show()?.scrollIntoView();
});

byId("search").addEventListener("keydown", ({ key }) => {
  if (key === "Enter") (byId("content").querySelector("h2 ~ .matches a, h2 ~ div > .matches a") ?? byId("panel")).focus();
});

byId("chosen").addEventListener("change", ({ target }) => {
  const node = currentPlace().get("node");
  location.hash = new URLSearchParams({ graph: data.graphs[target.value].key, ...(node === null ? {} : { node }) });
});

document.addEventListener("click", ({ target }) => {
  const key = target.closest("[data-key]")?.dataset.key;
  if (key) location.hash = new URLSearchParams(placeOf(key));
  if (target.closest("a")?.hash === location.hash) goToPlace();
});

window.addEventListener("hashchange", goToPlace);
document.querySelectorAll(".rows:not(.whole)").forEach(cutTable);
goToPlace();

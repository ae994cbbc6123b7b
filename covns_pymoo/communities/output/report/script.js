// The search box and the choice of graph. Names only ever enter the page as text.
"use strict";
const MOST_MATCHES = 12;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const firstDetails = [...byId("details").childNodes];
let folded = null;
let followed = null;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function showGraph(k) {
  const option = byId("chosen").querySelector(`[data-k="${k}"]`);
  if (!option) return;
  option.selected = true;
  byId("details").replaceChildren(...(option.index ? [byId(`graph-${k}`).content.cloneNode(true)] : firstDetails));
  mark();
}

// Outline the followed node and its communities in every plot.
function mark() {
  for (const shape of document.querySelectorAll(".marked")) shape.classList.remove("marked");
  if (!followed) return;
  for (const shape of document.querySelectorAll("[data-key]")) {
    if (followed.keys.has(shape.dataset.key)) shape.classList.add("marked");
  }
  for (const title of document.querySelectorAll("#details circle:not([data-key]) title")) {
    if (title.textContent === followed.name) title.parentNode.classList.add("marked");
  }
}

function stop(k, at) {
  const id = data.graphs[k].ids[at];
  const percent = data.graphs[k].percent?.[at];
  const [size, ...leaders] = data.graphs[k].groups[id] ?? [1];
  const link = element("a", data.graphs[k].name, { href: "#graph" });
  const chip = element("b", `Community ${id}`, { className: "chip" });
  link.dataset.graph = k;
  chip.style.setProperty("--color", data.colors[id] ?? data.grey);
  const item = element("li", "");
  item.append(link, chip, element("small", size > 1 ? `${size} nodes: ${leaders.join(", ")}` : "alone"));
  const lower = data.graphs[k].lower?.map((ids) => ids[at]);
  if (lower) item.append(element("small", `part ${lower.join(" › ")}`));
  if (percent !== undefined) item.append(element("small", `${percent}% sure`));
  item.classList.toggle("unsure", percent < data.sure);
  return item;
}

function gap(names) {
  const text = names.length > 1 ? `${names.length} graphs` : `“${names[0]}”`;
  return element("li", `absent from ${text}`, { className: "absent" });
}

function follow(node) {
  const items = [];
  let missed = [];
  followed = { name: data.nodes[node], keys: new Set() };
  data.graphs.forEach((graph, k) => {
    const at = graph.nodes.indexOf(node);
    if (at < 0) return missed.push(graph.name);
    if (missed.length) items.push(gap(missed));
    missed = [];
    items.push(stop(k, at));
    followed.keys.add(`${k}:${graph.ids[at]}`);
  });
  if (missed.length) items.push(gap(missed));
  byId("node").textContent = followed.name;
  byId("path").replaceChildren(...items);
  for (const button of byId("matches").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === String(node));
  }
  mark();
}

// The very name first, then names that start with the text, then those that contain it.
function matching(text) {
  folded ??= data.nodes.map(fold);
  const wanted = fold(text);
  const ranks = [[], [], [], []];
  folded.forEach((name, node) => {
    const at = name.indexOf(wanted);
    if (at >= 0) ranks[data.nodes[node] === text ? 0 : name === wanted ? 1 : at === 0 ? 2 : 3].push(node);
  });
  return ranks.flat();
}

function search() {
  const text = byId("search").value.trim();
  const nodes = text ? matching(text) : [];
  const buttons = nodes.slice(0, MOST_MATCHES).map((node) =>
    element("button", data.nodes[node], { value: node, onclick: () => follow(node) }));
  if (nodes.length > MOST_MATCHES) buttons.push(`and ${nodes.length - MOST_MATCHES} more`);
  byId("found").hidden = !text;
  byId("matches").replaceChildren(...(nodes.length > 1 ? buttons : []));
  if (nodes.length) return follow(nodes[0]);
  followed = null;
  byId("node").textContent = "No node has such a name";
  byId("path").replaceChildren();
  mark();
}

byId("search").addEventListener("input", search);
byId("chosen").addEventListener("change", (event) => showGraph(event.target.selectedOptions[0].dataset.k));
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.node !== undefined) {
    byId("search").value = target.textContent;
    return search();
  }
  const k = target.dataset?.graph ?? target.closest("#alluvial [data-key]")?.dataset.key.split(":")[0];
  if (k === undefined) return;
  showGraph(Number(k));
  byId("graph").scrollIntoView();
});

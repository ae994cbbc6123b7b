// The result, and links to its parts. A node or a graph is its position here.
const data = JSON.parse(byId("data").textContent);
const labels = data.labels ?? data.keys;
const withEdges = data.graphs.flatMap((graph, k) => (graph.hasEdges ? [k] : []));
const categories = data.attributes.filter((attribute) => attribute.isCategory);

// A graph's groups, each with its members from the most central down, and each node's entry.
function unpacked(k) {
  const graph = data.graphs[k];
  if (graph.entries) return graph;
  graph.entries = new Map();
  let at = 0;
  graph.groups = graph.ids.map((id, row) => {
    const [name, ...counts] = graph.makeup[id] ?? [];
    const group = { id, name, counts, inside: graph.inside[row], members: [] };
    for (const end = at + graph.sizes[row]; at < end; at++) {
      const entry = { node: graph.nodes[at], k, group, percent: graph.percent?.[at], parts: graph.parts?.[at] };
      group.members.push(entry);
      graph.entries.set(entry.node, entry);
    }
    return group;
  });
  return graph;
}

// The different values that a node has in some graphs, in their order. Unknown ones are left out.
function valuesOf({ values, usual, others }, node, graphs) {
  const positions = new Set(graphs.map((k) => others[k]?.[node] ?? usual[node]));
  return [...positions].filter((at) => at >= 0).map((at) => values[at]);
}

const graphsWith = (node) => data.graphs.flatMap((_, k) => (unpacked(k).entries.has(node) ? [k] : []));
const inSequence = (values) => values.join(data.ordered ? " → " : " / ");
const isUnsure = (percent) => (percent ?? 100) < data.sure;
const sureness = (percent) => (percent ?? null) !== null && element("small", `${percent}% sure`);
const nodeLink = (node) => link({ node: data.keys[node] }, labels[node]);
const graphLink = (k) => link({ graph: data.graphs[k].key }, data.graphs[k].title);

function chip(id, text) {
  const made = element("span.chip", text);
  made.style.setProperty("--color", data.colors[id] ?? data.grey);
  return made;
}

function groupLink(id, k) {
  const place = k === undefined ? { group: id } : { graph: data.graphs[k].key, group: id };
  return link(place, chip(id, `Group ${id}`));
}

// A node's group, or that it has none.
const whereIs = (entry) => (entry.group.members.length > 1 ? groupLink(entry.group.id, entry.k) : "no group");

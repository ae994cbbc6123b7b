// The result, and links to its parts. A node or a graph is its position here.
const data = JSON.parse(byId("data").textContent);
const labels = data.labels ?? data.keys;
const withEdges = data.graphs.flatMap((graph, k) => (graph.run < 0 ? [] : [k]));

// A graph's groups, each with its members from the most central down, and each node's entry.
function unpacked(k) {
  const graph = data.graphs[k];
  if (graph.entries) return graph;
  graph.entries = new Map();
  let at = 0;
  graph.groups = graph.ids.map((id, row) => {
    const group = { id, inside: graph.inside[row], members: [] };
    for (const end = at + graph.sizes[row]; at < end; at++) {
      const [percent, usual, parts] = [graph.percent?.[at], graph.usual?.[at], graph.parts?.[at]];
      const entry = { node: graph.nodes[at], k, group, percent, usual, parts };
      group.members.push(entry);
      graph.entries.set(entry.node, entry);
    }
    return group;
  });
  return graph;
}

// The node's entry in the nearest earlier (-1) or later (1) graph of the same run that has it.
function neighbour({ node, k }, direction) {
  for (let other = k + direction; data.graphs[other]; other += direction) {
    const entry = data.graphs[other].run === data.graphs[k].run && unpacked(other).entries.get(node);
    if (entry) return entry;
  }
  return null;
}

const isUnsure = (percent) => percent < data.sure;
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
const sureness = (percent) => percent !== undefined && element("small", `${percent}% sure`);

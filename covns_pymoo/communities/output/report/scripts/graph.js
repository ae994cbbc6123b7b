// One graph: its picture, and the list of its groups.
const LEADERS = 4;

function groupRow({ id, name, counts, inside, members }, k) {
  const unsure = members.filter((member) => isUnsure(member.percent)).length;
  const leaders = members.slice(0, LEADERS).map((member) => labels[member.node]).join(", ");
  const rest = members.length > LEADERS && link({ graph: data.graphs[k].key, group: id }, `and ${thousands(members.length - LEADERS)} more`);
  return element(
    "li",
    element("b", groupLink(id, k), name && `: ${name}`),
    element("span.facts", `${counted(members.length, "node")} · ${inside}% of their weight inside`, unsure > 0 && ` · ${unsure} uncertain`),
    counts.length > 0 && element("span.counts", counts[0]),
    element("span.names", `${leaders} `, rest),
  );
}

function pictureOf(k) {
  const none = !data.graphs[k].hasEdges ? "It has no edges."
    : "Of so many graphs, only some have a picture here. In Python, plot_graph draws any.";
  return byId(`picture-${k}`)?.content.cloneNode(true) ?? element("p.hint", none);
}

function showGraph(k) {
  const graph = unpacked(k);
  const groups = graph.groups.filter((group) => group.members.length > 1);
  const alone = graph.groups.length - groups.length;
  const words = [
    `${counted(groups.length, "group")}${alone ? `, and ${counted(alone, "node")} alone` : ""}.`,
    !graph.title.endsWith(graph.key) && `In the files this ${data.unit} is “${graph.key}”.`,
  ];
  const list = cutList("ul.groups", groups, (group) => groupRow(group, k), AT_FIRST.rows);
  byId("shown").textContent = graph.title;
  byId("details").replaceChildren(pictureOf(k), element("div", element("p.hint", words.filter(Boolean).join(" ")), list));
}

// Outline a node and its groups, or one group, in every plot.
function mark(node, id) {
  const isMarked = (key) => {
    const [k, group] = key.split(":");
    if (group === undefined) return key === `node ${node}`;
    return Number(group) === (node === undefined ? id : unpacked(k).entries.get(node)?.group.id);
  };
  for (const shape of document.querySelectorAll("[data-key]")) shape.classList.toggle("marked", isMarked(shape.dataset.key));
}

// The place that a shape of a plot stands for.
function placeOf(key) {
  const [k, group] = key.split(":");
  if (group === undefined) return { node: data.keys[key.split(" ")[1]] };
  return group === "rest" ? { graph: data.graphs[k].key } : { graph: data.graphs[k].key, group };
}

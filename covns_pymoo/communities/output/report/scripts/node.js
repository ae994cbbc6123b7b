// One node: its attributes, its path through the groups, and the ties behind that path.

const valueWords = (attribute, values) => values.length > 0 && `${attribute.name}: ${inSequence(values)}`;

// The graphs in stretches in which the node is absent, or all that its card says stays the same.
function spellsOf(node, changing) {
  const spells = [];
  for (const k of withEdges) {
    const entry = unpacked(k).entries.get(node);
    const values = changing.map((attribute) => valueWords(attribute, valuesOf(attribute, node, [k])));
    const look = entry ? [entry.group.id, entry.group.name, entry.parts, isUnsure(entry.percent), values].join("|") : "";
    if (!data.ordered || spells.at(-1)?.look !== look) spells.push({ look, values, graphs: [], entries: [] });
    spells.at(-1).graphs.push(k);
    if (entry) spells.at(-1).entries.push(entry);
  }
  return spells;
}

function spellCard({ graphs, entries, values }) {
  const when = element("span.when", graphLink(graphs[0]), graphs.length > 1 && [" to ", graphLink(graphs.at(-1))]);
  if (!entries.length) return element("li.absent", when, "absent");
  const [{ group, parts, percent }] = entries;
  const mean = percent && Math.floor(entries.reduce((sum, entry) => sum + entry.percent, 0) / entries.length);
  return element(
    isUnsure(percent) ? "li.unsure" : "li",
    when,
    element("span", element("b", whereIs(entries[0])), group.name && element("small", ` ${group.name}`)),
    parts && element("small", `part ${partName(group.id, parts)}`),
    values.map((words) => words && element("small.value", words)),
    sureness(mean),
  );
}

function overlapNote([, first, second, share, percent]) {
  const words = [isUnsure(percent) ? "It may be in both " : "It is in both ", groupLink(first), " and ", groupLink(second)];
  return element("p.overlap", words, `: ${share}% of its edge weight goes to the latter. `, sureness(percent));
}

function tiesRow(node, k, chosen) {
  const figures = data.graphs[k].ties[node];
  const others = [];
  for (let at = 3; at < figures.length; at += 3) {
    const [id, weight, expected] = figures.slice(at, at + 3);
    others.push(element("span.tie", groupLink(id, k), `: ${thousands(weight)} `, element("small", `(${thousands(expected)})`)));
  }
  const cells = [
    element("td.title", graphLink(k)),
    element("td", whereIs(unpacked(k).entries.get(node))),
    ...figures.slice(1, 3).map((figure) => element("td.n", thousands(figure))),
    element("td.names", others.length ? others : "none"),
  ];
  return element(k === chosen ? "tr.chosen" : "tr", cells);
}

function tiesTable(node, chosen) {
  const graphs = withEdges.filter((k) => data.graphs[k].ties[node]);
  const heading = element("h3", "Why it is there");
  if (!graphs.length) return [heading, element("p.hint", "This page lacks its ties. In Python, explain(node) has them.")];
  const unit = data.unit[0].toUpperCase() + data.unit.slice(1);
  const titles = [["th", unit], ["th", "Its group"], ["th.n", "Ties to it"], ["th.n", "By chance"], ["th", "Ties to others (by chance)"]];
  const head = element("thead", element("tr", titles.map((title) => element(...title))));
  const box = element("div.rows", element("table.ties", head, element("tbody", graphs.map((k) => tiesRow(node, k, chosen)))));
  const hint = "Ties are the weight of its edges. Chance would spread them over all nodes, by how active those are. "
    + `Of the other groups, the ${data.otherGroups} that get most are shown.`
    + (data.tracked && withEdges.length > 1 ? ` Where one ${data.unit} says little, the others decide.` : "");
  const parts = element("div", heading, element("p.hint", hint), box);
  fitTable(box);
  return parts;
}

// With a chosen graph k, an attribute that changes has its value there.
function nodePanel(node, k) {
  const graphs = graphsWith(node);
  const changing = data.attributes.filter(({ usual, others }) => graphs.some((own) => (others[own]?.[node] ?? usual[node]) !== usual[node]));
  const facts = data.attributes.map((attribute) => {
    if (!changing.includes(attribute)) return valueWords(attribute, valuesOf(attribute, node, graphs).filter((value) => value !== labels[node]));
    if (!graphs.includes(k)) return `${attribute.name}, over all ${data.unit}s: ${inSequence(valuesOf(attribute, node, graphs))}`;
    return `${attribute.name} in ${data.graphs[k].title}: ${valuesOf(attribute, node, [k])[0] ?? "unknown"}`;
  }).filter(Boolean);
  if (labels[node] !== data.keys[node]) facts.unshift(`In the files: ${data.keys[node]}`);
  return [
    element("h2", labels[node]),
    facts.length > 0 && element("p.hint.facts", facts.join(" · ")),
    ...data.overlaps.filter(([own]) => own === node).map(overlapNote),
    cutList("ol.path", spellsOf(node, changing), spellCard),
    tiesTable(node, k),
  ].flat();
}

// One node: its attributes, and its path through the groups.

// The graphs in stretches in which the node is absent, or has one group and is sure of it or not.
function spellsOf(node) {
  const spells = [];
  for (const k of withEdges) {
    const entry = unpacked(k).entries.get(node);
    const look = entry ? `${entry.group.id} ${entry.parts} ${isUnsure(entry.percent)}` : "absent";
    if (!data.ordered || spells.at(-1)?.look !== look) spells.push({ look, graphs: [], entries: [] });
    spells.at(-1).graphs.push(k);
    if (entry) spells.at(-1).entries.push(entry);
  }
  return spells;
}

function spellCard({ graphs, entries }) {
  const when = element("span.when", graphLink(graphs[0]), graphs.length > 1 && [" to ", graphLink(graphs.at(-1))]);
  if (!entries.length) return element("li.absent", when, "absent");
  const [{ group, parts, percent }] = entries;
  const mean = percent && Math.round(entries.reduce((sum, entry) => sum + entry.percent, 0) / entries.length);
  return element(
    isUnsure(percent) ? "li.unsure" : "li",
    when,
    element("b", whereIs(entries[0])),
    data.names[group.id] && element("small", data.names[group.id]),
    parts && element("small", `part ${partName(group.id, parts)}`),
    sureness(mean),
  );
}

function nodePanel(node) {
  const facts = data.attributes
    .filter(([, values]) => values[node] !== null && values[node] !== labels[node])
    .map(([name, values]) => `${name}: ${values[node]}`);
  if (labels[node] !== data.keys[node]) facts.unshift(`In the files: ${data.keys[node]}`);
  return [
    element("h2", labels[node]),
    facts.length > 0 && element("p.hint", facts.join(" · ")),
    cutList("ol.path", spellsOf(node), spellCard),
  ];
}

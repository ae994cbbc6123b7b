// One group: what sets it apart, all its members, who joined and who left.

const partName = (id, parts) => [id, ...parts].join(" › ");

function memberItem({ node, percent, note }) {
  const doubt = isUnsure(percent) && element("small", `? ${percent}%`);
  return element(doubt ? "li.unsure" : "li", nodeLink(node), doubt, note && element("small", note));
}

function section(kind, title, items, render) {
  const heading = element("h3", `${title} (${thousands(items.length)})`);
  return items.length > 0 && element(`div.${kind}`, heading, cutList("ul", items, render));
}

// The members by their parts at one level and below. A level that does not split them is skipped.
function partList(id, members, level = 0) {
  if (level === members[0].parts.length) return cutList("ul", members, memberItem);
  const byPart = new Map();
  for (const member of members) {
    if (!byPart.has(member.parts[level])) byPart.set(member.parts[level], []);
    byPart.get(member.parts[level]).push(member);
  }
  if (byPart.size === 1) return partList(id, members, level + 1);
  const parts = [...byPart.values()].sort((a, b) => b.length - a.length);
  return element("div.parts", parts.map((own) => {
    const name = partName(id, own[0].parts.slice(0, level + 1));
    return element("div", element("h4", `Part ${name}, ${counted(own.length, "node")}`), partList(id, own, level + 1));
  }));
}

// In time, the moves into and out of a group. A move is told at the graph that it leads to.
function movesOf(id, graphs) {
  const joined = [];
  const left = [];
  for (const k of graphs) {
    for (const entry of unpacked(k).entries.values()) {
      const before = neighbour(entry, -1);
      if (before && before.group.id !== id && entry.group.id === id) joined.push([entry, "from", before]);
      if (before && before.group.id === id && entry.group.id !== id) left.push([entry, "for", entry]);
    }
  }
  const item = ([entry, word, other]) =>
    element("li", nodeLink(entry.node), ", in ", graphLink(entry.k), `, ${word} `, whereIs(other));
  return [section("joined", "Joined", joined, item), section("left", "Left", left, item)];
}

// Among layers, the nodes that are not in their usual group.
function differencesOf(id, graphs) {
  const away = graphs.flatMap((k) => [...unpacked(k).entries.values()].filter((e) => e.usual !== e.group.id));
  const item = (entry) => element(
    "li", nodeLink(entry.node), ", in ", graphLink(entry.k),
    entry.usual === id ? [", is in ", whereIs(entry)] : [", is usually in ", groupLink(entry.usual)],
  );
  return [
    section("joined", "Here, but usually elsewhere", away.filter((entry) => entry.group.id === id), item),
    section("left", "Usually here, but elsewhere", away.filter((entry) => entry.usual === id), item),
  ];
}

// Everyone who is ever in the group, the most faithful first.
function membersOverTime(id, life) {
  const tenures = new Map();
  for (const k of life) {
    for (const { node, percent } of unpacked(k).groups.find((group) => group.id === id).members) {
      const tenure = tenures.get(node) ?? { node, count: 0, sum: 0 };
      tenures.set(node, { node, count: tenure.count + 1, sum: tenure.sum + percent });
    }
  }
  const members = [...tenures.values()].sort((a, b) => b.count - a.count).map(({ node, count, sum }) => {
    const possible = life.filter((k) => unpacked(k).entries.has(node)).length;
    const note = count < possible && `${thousands(count)} of ${counted(possible, data.unit)}`;
    return { node, percent: Math.floor(sum / count), note };
  });
  return [
    section("members", "Always in it", members.filter((member) => !member.note), memberItem),
    section("members", "In it part of the time", members.filter((member) => member.note), memberItem),
  ];
}

function membersIn(id, k) {
  const members = unpacked(k).groups.find((group) => group.id === id)?.members;
  if (!members) return element("p", "It has no member there.");
  if (!members[0].parts) return section("members", "Members", members, memberItem);
  return element("div.members", element("h3", `Members (${thousands(members.length)})`), partList(id, members));
}

function whenChooser(id, life, k) {
  const option = (text, place) => Object.assign(element("option", text), { value: new URLSearchParams(place) });
  const graphs = k === undefined || life.includes(k) ? life : [...life, k];
  const options = graphs.map((own) => option(data.graphs[own].title, { graph: data.graphs[own].key, group: id }));
  const chooser = element("select", option(`all ${counted(life.length, data.unit)}`, { group: id }), options);
  chooser.id = "when";
  chooser.selectedIndex = graphs.indexOf(k) + 1;
  chooser.onchange = () => (location.hash = chooser.value);
  return element("label", "Members in ", chooser);
}

// Without a graph k it is the group over its whole life.
function groupPanel(id, k) {
  const sizeIn = (own) => data.graphs[own].sizes[data.graphs[own].ids.indexOf(id)];
  const lives = [2, 1].map((fewest) => withEdges.filter((own) => sizeIn(own) >= fewest));
  const life = lives.find((graphs) => graphs.length) ?? []; // an id may be that of a node that is alone
  if (!life.length) return null;
  const only = k ?? (life.length === 1 ? life[0] : undefined);
  const run = withEdges.filter((own) => life.some((lived) => data.graphs[lived].run === data.graphs[own].run));
  const traits = (data.traits[id] ?? []).map(([words, p]) => element("li", `${words} (p = ${p.toPrecision(1)})`));
  const hints = [
    data.tracked && `A member with ? is less than ${data.sure}% sure.`,
    only === undefined && data.graphs[life[0]].parts && `Choose one ${data.unit} to see its parts.`,
  ];
  return [
    element("h2", chip(id, `Group ${id}`), data.names[id] && `: ${data.names[id]}`),
    traits.length > 0 && element("ul.traits", traits),
    element("p.hint", withEdges.length > 1 && whenChooser(id, life, k), " ", hints.filter(Boolean).join(" ")),
    only === undefined ? membersOverTime(id, life) : membersIn(id, only),
    element("div.pair.even", (data.ordered ? movesOf : differencesOf)(id, k === undefined ? run : [k])),
  ].flat();
}

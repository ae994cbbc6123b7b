// One group: what sets it apart, all its members, who joined and who left.

const partName = (id, parts) => [id, ...parts].join(" › ");

// A member's values are those in the `graphs` in which it is one, or in the one graph k.
function memberItem({ node, percent, note, k, graphs = [k] }) {
  const doubt = isUnsure(percent) && element("small", `? ${percent}%`);
  const values = categories.map((attribute) => inSequence(valuesOf(attribute, node, graphs))).filter(Boolean);
  const parts = [values.length > 0 && element("small.value", values.join(" · ")), doubt, note && element("small", note)];
  return element(doubt ? "li.unsure" : "li", nodeLink(node), parts);
}

function section(kind, title, items, render, most) {
  const heading = element("h3", `${title} (${thousands(items.length)})`);
  return items.length > 0 && element(`div.${kind}`, heading, cutList("ul", items, render, most));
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

// In time, the moves into and out of a group, each at the graph that it leads to. Among layers, the nodes that are
// not in their usual group. What is not sure stands apart.
function changesOf(id, graphs) {
  const changes = graphs.flatMap((k) => data.graphs[k].changes.map(
    ([node, origin, percent]) => ({ entry: unpacked(k).entries.get(node), origin, percent }),
  ));
  const [joined, left] = data.ordered
    ? [["Joined", "May have joined", "from "], ["Left", "May have left", "for "]]
    : [["Here, but usually elsewhere", "Perhaps here, but usually elsewhere", "usually in "], ["Usually here, but elsewhere", "Usually here, but perhaps elsewhere", "is in "]];

  function column(kind, [sureTitle, unsureTitle, word], own, otherGroup) {
    const item = (change) => element(
      "li", nodeLink(change.entry.node), ", in ", graphLink(change.entry.k), `, ${word}`, otherGroup(change), " ", sureness(change.percent),
    );
    return element(
      "div",
      section(kind, sureTitle, own.filter(({ percent }) => !isUnsure(percent)), item, AT_FIRST.rows),
      section(`${kind}.doubted`, unsureTitle, own.filter(({ percent }) => isUnsure(percent)), item, AT_FIRST.rows),
    );
  }
  return [
    column("joined", joined, changes.filter(({ entry }) => entry.group.id === id), ({ origin }) => groupLink(origin)),
    column("left", left, changes.filter(({ origin }) => origin === id), ({ entry }) => whereIs(entry)),
  ];
}

// Everyone who is ever in the group, the most faithful first.
function membersOverTime(id, life) {
  const tenures = new Map();
  for (const k of life) {
    for (const { node, percent } of unpacked(k).groups.find((group) => group.id === id).members) {
      if (!tenures.has(node)) tenures.set(node, { node, graphs: [], sum: 0 });
      tenures.get(node).graphs.push(k);
      tenures.get(node).sum += percent ?? 100;
    }
  }
  const members = [...tenures.values()].sort((a, b) => b.graphs.length - a.graphs.length).map(({ node, graphs, sum }) => {
    const possible = life.filter((k) => unpacked(k).entries.has(node)).length;
    const note = graphs.length < possible && `${thousands(graphs.length)} of ${counted(possible, data.unit)}`;
    return { node, graphs, percent: Math.floor(sum / graphs.length), note };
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
  const option = (text, value) => Object.assign(element("option", text), { value });
  const graphs = k === undefined || life.includes(k) ? life : [...life, k];
  const options = graphs.map((own) => option(data.graphs[own].title, own));
  const chooser = element("select", option(`all its ${counted(life.length, data.unit)}`, ""), options);
  chooser.id = "when";
  chooser.value = k ?? "";
  chooser.onchange = () => go(chooser.value ? { graph: data.graphs[chooser.value].key, group: id } : { group: id });
  return element("label.screen-only", "Show it in ", chooser);
}

// Without a graph k it is the group over its whole life.
function groupPanel(id, k) {
  const sizeIn = (own) => data.graphs[own].sizes[data.graphs[own].ids.indexOf(id)];
  const lives = [2, 1].map((fewest) => withEdges.filter((own) => sizeIn(own) >= fewest));
  const life = lives.find((graphs) => graphs.length) ?? []; // an id may be that of a node that is alone
  if (!life.length) return null;
  const only = k ?? (life.length === 1 ? life[0] : undefined);
  const [name, ...counts] = (only === undefined ? data : data.graphs[only]).makeup[id] ?? [];
  const overAll = `over all its ${counted(life.length, data.unit)}`;
  const when = withEdges.length === 1 ? "" : only === undefined ? ` ${overAll}` : ` in ${data.graphs[only].title}`;
  const traits = (data.traits[id] ?? []).map(([words, p]) => element("li", `${words} (p = ${p.toPrecision(1)})`));
  const hints = [
    data.tracked && `A member with ? is less than ${data.sure}% sure.`,
    only === undefined && counts.length > 0 && "Each member counts once, with the value that it had most often in the group.",
    only === undefined && data.graphs[life[0]].parts && `Each ${data.unit} has parts of its own.`,
  ];
  return [
    element("h2", chip(id, `Group ${id}`), when, name && `: ${name}`),
    counts.map((line) => element("p.counts", line)),
    element("p.hint", withEdges.length > 1 && whenChooser(id, life, k), " ", hints.filter(Boolean).join(" ")),
    only === undefined ? membersOverTime(id, life) : membersIn(id, only),
    element("div.pair.even", changesOf(id, k === undefined ? withEdges : [k])),
    traits.length > 0 && [element("h3", `What sets it apart${life.length > 1 ? `, ${overAll}` : ""}`), element("ul.traits", traits)],
  ].flat();
}

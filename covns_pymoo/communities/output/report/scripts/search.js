// Finding nodes by a name, a label or a value, whatever the case, the accents and the marks between the words.
const MOST_MATCHES = 24;
let spellings = null;

function plain(text) {
  const folded = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return folded.replace(/[^\p{L}\p{N}]+/gu, " ").trim() || folded;
}

// The node of that very name, if there is just one; and the others that have all its words, the closest first.
function byName(text) {
  spellings ??= labels.map((label, node) => [...new Set([label, data.keys[node]])].map(plain));
  const wanted = plain(text);
  const words = wanted.split(" ");
  const [literal, same, beginning, containing] = [[], [], [], []];
  spellings.forEach((own, node) => {
    if (labels[node] === text || data.keys[node] === text) literal.push(node);
    else if (own.includes(wanted)) same.push(node);
    else if (own.some((name) => name.startsWith(wanted))) beginning.push(node);
    else if (own.some((name) => words.every((word) => name.includes(word)))) containing.push(node);
  });
  const exact = [...literal, ...same];
  const node = literal.length === 1 || exact.length === 1 ? exact.shift() : undefined;
  return { node, others: [...exact, ...beginning, ...containing] };
}

// For each attribute, the nodes with a value that is the text, or else has words that begin so: in graph k, or in any.
function byValue(text, k) {
  const wanted = plain(text);
  const graphs = k === undefined ? withEdges : [k];
  return data.attributes.flatMap((attribute) => {
    const same = attribute.values.filter((value) => plain(value) === wanted);
    const values = new Set(same.length ? same : attribute.values.filter((value) => ` ${plain(value)}`.includes(` ${wanted}`)));
    const nodes = new Set();
    for (const own of values.size ? graphs : []) {
      for (const node of data.graphs[own].nodes) {
        const [value] = valuesOf(attribute, node, [own]);
        if (values.has(value) && value !== labels[node]) nodes.add(node);
      }
    }
    const when = data.graphs.length === 1 ? "" : k === undefined ? `, in any ${data.unit}` : `, in ${data.graphs[k].title}`;
    const title = `${attribute.name} ${values.size === 1 ? `is ${[...values][0]}` : `has “${text}”`}${when}`;
    return nodes.size ? [{ title, nodes: [...nodes] }] : [];
  });
}

// Only a node of that very name is opened. `first` is the one that Enter goes to.
function searchPanel(text, k) {
  const { node, others } = byName(text);
  const lists = [{ title: node === undefined ? "By name" : "Similar names", nodes: others }, ...byValue(text, k)];
  const found = new Set(lists.flatMap(({ nodes }) => nodes));
  const sections = lists.map(({ title, nodes }) => section("matches", title, nodes, (own) => element("li", nodeLink(own)), MOST_MATCHES));
  if (node !== undefined) return { node, first: node, parts: [...nodePanel(node, k), ...sections] };
  const heading = found.size ? `${counted(found.size, "node")} found for “${text}”` : `No name or value has “${text}”`;
  return { first: found.size === 1 ? [...found][0] : undefined, parts: [element("h2", heading), ...sections] };
}

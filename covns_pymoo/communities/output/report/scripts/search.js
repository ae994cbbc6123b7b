// Finding a node by its name or its label, whatever the case, the accents and the marks between the words.
const MOST_MATCHES = 24;
let spellings = null;

function plain(text) {
  const folded = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return folded.replace(/[^\p{L}\p{N}]+/gu, " ").trim() || folded;
}

// The nodes that have that very name, and the others that have all its words: first those that begin so.
function matching(text) {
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
  return { node, others: [...exact, ...beginning, ...containing], isAmbiguous: exact.length > 0 };
}

// Only a node of that very name is opened.
function searchPanel(text) {
  const { node, others, isAmbiguous } = matching(text);
  const list = others.length > 0 && cutList("ul.matches", others, (other) => element("li", nodeLink(other)), MOST_MATCHES);
  if (node !== undefined) return { node, parts: [...nodePanel(node), list && element("h3", "Similar names"), list] };
  const heading = element("h2", isAmbiguous ? `Several nodes are named like “${text}”` : `No node is named “${text}”`);
  return { parts: [heading, list && !isAmbiguous && element("p.hint", "These names contain it:"), list] };
}

// Pieces of the page. Names only ever enter it as text.
"use strict";
const AT_FIRST = { rows: 12, members: 300 };
const byId = (id) => document.getElementById(id);
const thousands = (count) => count.toLocaleString("en", { maximumSignificantDigits: 21 });
const counted = (count, word) => `${thousands(count)} ${word}${count === 1 ? "" : "s"}`;

// `kind` is a tag, with any classes after dots. Children that are null or false are left out.
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const child of children.flat(2)) if (child || child === 0) made.append(child);
  return made;
}

function link(place, ...children) {
  return Object.assign(element("a", ...children), { href: `#${new URLSearchParams(place)}` });
}

// Hides all but the first few items, and gives a button for the rest. On paper they are all there.
function cut(items, most) {
  const hidden = [...items].slice(most).filter((item) => !item.matches(".chosen"));
  if (hidden.length <= 3) return null;
  for (const item of hidden) item.classList.add("further");
  const more = element("button.screen-only", `${thousands(items.length - hidden.length)} of ${thousands(items.length)} are shown. Show all`);
  more.onclick = () => {
    for (const item of hidden) item.classList.remove("further");
    more.remove();
    hidden[0].querySelector("a")?.focus();
  };
  return more;
}

function cutList(kind, items, render, most = AT_FIRST.members) {
  const list = element(kind, items.map(render));
  return element("div", list, cut(list.children, most));
}

// On a phone the rows are stacked, and each cell shows the title of its column.
function fitTable(box) {
  const table = box.querySelector("table");
  const titles = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  for (const row of table.tBodies[0].rows) {
    for (const cell of row.cells) if (!cell.matches(".title")) cell.dataset.title = titles[cell.cellIndex];
  }
  box.after(cut(table.tBodies[0].rows, AT_FIRST.rows) ?? "");
}

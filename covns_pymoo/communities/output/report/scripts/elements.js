// Pieces of the page. Names only ever enter it as text.
"use strict";
const AT_FIRST = { rows: 12, members: 300 };
const byId = (id) => document.getElementById(id);
const thousands = (count) => count.toLocaleString("en");
const counted = (count, word) => `${thousands(count)} ${word}${count === 1 ? "" : "s"}`;

// `kind` is a tag, with any classes after dots. Children that are null or false are left out.
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const child of children.flat()) if (child || child === 0) made.append(child);
  return made;
}

function link(place, ...children) {
  return Object.assign(element("a", ...children), { href: `#${new URLSearchParams(place)}` });
}

function button(text, action) {
  return Object.assign(element("button", text), { type: "button", onclick: action });
}

// The first few of many items, and a button for the rest.
function cutList(kind, items, render, most = AT_FIRST.members) {
  const list = element(kind, items.slice(0, most).map(render));
  if (items.length <= most) return list;
  const more = button(`${thousands(most)} of ${thousands(items.length)} are shown. Show all`, () => {
    for (const item of items.slice(most)) list.append(render(item));
    more.remove();
    list.children[most].querySelector("a")?.focus();
  });
  return element("div", list, more);
}

// A long table shows its first rows, until the reader asks for all. On paper it is whole.
function cutTable(box) {
  const rows = box.querySelector("tbody").rows;
  if (rows.length <= AT_FIRST.rows + 3) return;
  box.classList.add("cut");
  const more = button(`${AT_FIRST.rows} of ${thousands(rows.length)} rows are shown. Show all`, () => {
    box.classList.remove("cut");
    more.remove();
    rows[AT_FIRST.rows].querySelector("a")?.focus();
  });
  more.classList.add("screen-only");
  box.after(more);
}

/* global document */
// Searches the rows of search-index.js as the reader types. Text only ever goes in as text.
"use strict";

const MOST_RESULTS = 100;
const field = document.getElementById("graft-search");
const results = document.getElementById("graft-results");
const content = document.getElementById("graft-content");

// Lower is better, and -1 is no match.
function rank([name, place, , summary], query) {
  const lower = name.toLowerCase();
  const all = `${lower} ${place} ${summary}`.toLowerCase();
  return [
    lower.split(/[./]/).pop() === query,
    lower.startsWith(query),
    lower.includes(query),
    query.split(/[\s.]+/).every((word) => all.includes(word)),
  ].indexOf(true);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function entry([name, place, url, summary]) {
  const link = element("a", name);
  link.href = document.body.dataset.root + url;
  return [element("dt", link), element("dd", element("small", place), summary)];
}

function show() {
  const query = field.value.trim().toLowerCase();
  results.hidden = query === "";
  content.hidden = query !== "";
  const found = (query === "" ? [] : document.searchIndex)
    .map((row) => ({ row, order: rank(row, query) }))
    .filter(({ order }) => order >= 0)
    .sort((one, other) => one.order - other.order);
  const list = element("dl", ...found.slice(0, MOST_RESULTS).flatMap(({ row }) => entry(row)));
  list.className = "index";
  results.replaceChildren(element("h1", found.length === 1 ? "1 result" : `${found.length} results`), list);
}

function clear() {
  field.value = "";
  show();
}

field.hidden = false;
field.addEventListener("input", () => {
  show();
  document.documentElement.scrollTop = 0;
});
// A link may lead to a place on this page, which the results hide.
document.addEventListener("click", (event) => {
  if (event.target.closest("a")) {
    content.hidden = false;
    results.hidden = true;
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    clear();
  } else if (event.target === field) {
    if (event.key === "Enter") results.querySelector("a")?.click();
  } else if (event.key === "/") {
    event.preventDefault();
    field.focus();
  }
});

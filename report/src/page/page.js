"use strict";

const PAGE_OF_ROWS = 300;
const SEARCH_FROM_ROWS = 40;
const REFRESH_MS = 10000;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Numbers come first, then texts; blanks come last in either direction.
function compare(a, b, direction) {
  if (a === "" || b === "") return (a === "") - (b === "");
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return direction * (typeof a === "number" ? a - b : collator.compare(a, b));
}

// Sorts, searches and pages a table. `rows` tells, for an item, its `value` in a column, its `text`, whether it
// `isTotal`, and its `element`. Returns the state, which is all that a refresh has to carry over.
function arrange(table, items, rows, saved) {
  const state = { column: null, direction: 1, search: "", shown: PAGE_OF_ROWS, ...saved };
  const headers = [...table.querySelectorAll("th[scope=col]")];
  const more = element("button", { className: "more", onclick: () => update({ shown: state.shown * 4 }) });
  table.parentNode.after(more);
  if (items.length >= SEARCH_FROM_ROWS) {
    const search = element("input", { type: "search", placeholder: "Filter rows", value: state.search });
    search.oninput = () => update({ search: search.value, shown: PAGE_OF_ROWS });
    table.parentNode.before(search);
  }
  headers.forEach((header, column) => {
    header.onclick = () => {
      if (state.column !== column) update({ column, direction: 1 });
      else update(state.direction > 0 ? { direction: -1 } : { column: null });
    };
  });

  function update(change) {
    Object.assign(state, change);
    if (state.column >= headers.length) state.column = null;
    const words = state.search.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (text) => words.every((word) => text.includes(word));
    let chosen = words.length ? items.filter((item) => matches(rows.text(item).toLowerCase())) : items;
    if (state.column !== null) {
      const keyed = chosen.map((item) => ({ item, total: rows.isTotal(item), key: rows.value(item, state.column) }));
      keyed.sort((a, b) => a.total - b.total || (a.total ? 0 : compare(a.key, b.key, state.direction)));
      chosen = keyed.map(({ item }) => item);
    }
    headers.forEach((header, column) => {
      header.ariaSort = column !== state.column ? null : state.direction > 0 ? "ascending" : "descending";
    });
    table.classList.toggle("rearranged", chosen !== items);
    const body = document.createDocumentFragment();
    for (const item of chosen.slice(0, state.shown)) body.append(rows.element(item));
    table.tBodies[0].replaceChildren(body);
    more.hidden = chosen.length <= state.shown;
    more.textContent = `Show more (${state.shown} of ${chosen.length})`;
  }
  update({});
  return state;
}

const cellText = (cell) => (cell.firstChild?.nodeType === Node.TEXT_NODE ? cell.firstChild.data : "");

const writtenRows = {
  value(row, column) {
    const text = cellText(row.cells[column]);
    if (text === "–") return "";
    const number = row.cells[column].classList.contains("text") ? NaN : parseFloat(text.replaceAll(",", ""));
    return Number.isNaN(number) ? text : number;
  },
  text: (row) => [...row.cells].map(cellText).join(" "),
  isTotal: (row) => row.classList.contains("total"),
  element(row) {
    for (const cell of row.querySelectorAll("[data-runs]")) cell.tabIndex = 0;
    return row;
  },
};

const dialog = document.querySelector("dialog");
let details;

function openRuns(list) {
  details ??= JSON.parse(document.getElementById("details").textContent);
  const [count, ...steps] = details.lists[list];
  let position = 0;
  const runs = steps.map((step) => (position += step));
  const field = (run, column) => {
    const value = details.runs[run][column];
    return details.is_text[column] ? details.texts[value] : typeof value === "boolean" ? String(value) : value;
  };
  const filled = [...details.columns.keys()].filter((column) => runs.some((run) => field(run, column) !== ""));
  const isId = (column) => column === details.columns.indexOf("id");
  const columns = [...filled.filter((column) => !isId(column)), ...filled.filter(isId)];
  const classes = columns.map((column) => (runs.some((run) => typeof field(run, column) === "number") ? "" : "text"));

  const picture = element("div", { className: "picture" });
  const draw = (run) => (picture.innerHTML = details.drawings[run] ?? "");
  const drawButton = (run) => element("button", { className: "draw", onclick: () => draw(run) }, "network");
  const header = (label, className) => element("th", { scope: "col", className }, element("button", {}, label));
  const headers = columns.map((column, at) => header(details.columns[column], classes[at]));
  const table = element("table", {}, element("thead", {}, element("tr", {}, header("", "text"), ...headers)), element("tbody"));
  const content = dialog.querySelector(".content");
  content.replaceChildren(element("div", { className: "scroll" }, table), picture);
  if (runs.length < count) {
    content.prepend(element("p", { className: "note" }, `This page holds ${runs.length} of them; runs.csv has all.`));
  }
  arrange(table, runs, {
    value: (run, at) => (at === 0 ? (run in details.drawings ? 1 : "") : field(run, columns[at - 1])),
    text: (run) => columns.map((column) => field(run, column)).join(" "),
    isTotal: () => false,
    element(run) {
      const cells = columns.map((column, at) => element("td", { className: classes[at] }, field(run, column)));
      return element("tr", {}, element("td", {}, run in details.drawings ? drawButton(run) : ""), ...cells);
    },
  });
  draw(details.best[list]);
  dialog.querySelector("h2").textContent = count === 1 ? "1 run" : `${count} runs`;
  dialog.showModal();
}

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-runs]");
  if (opener) openRuns(opener.dataset.runs);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("td[data-runs]")) {
    event.preventDefault();
    openRuns(event.target.dataset.runs);
  }
});
dialog.closedBy = "any";

// The reader's place lives in the history entry, which survives a reload and needs no storage.
const place = { tables: {}, ...history.state };
const scrollers = new Map([[":page", document.scrollingElement]]);
for (const figure of document.querySelectorAll("figure.table")) {
  const table = figure.querySelector("table");
  const items = [...table.tBodies[0].rows, ...figure.querySelector("template").content.querySelectorAll("tr")];
  place.tables[figure.id] = arrange(table, items, writtenRows, place.tables[figure.id]);
  scrollers.set(figure.id, table.parentNode);
}
const experiment = document.querySelector("details");
experiment.open = place.experimentOpen ?? false;
for (const [id, left, top] of place.scrolls ?? []) scrollers.get(id)?.scrollTo(left, top);
history.scrollRestoration = "auto";
history.replaceState(null, "");

if ("running" in document.body.dataset) {
  setInterval(() => {
    if (dialog.open || document.activeElement.matches("input") || !getSelection().isCollapsed) return;
    const scrolls = [...scrollers].map(([id, { scrollLeft, scrollTop }]) => [id, scrollLeft, scrollTop]);
    history.scrollRestoration = "manual";
    history.replaceState({ ...place, scrolls, experimentOpen: experiment.open }, "");
    location.reload();
  }, REFRESH_MS);
}

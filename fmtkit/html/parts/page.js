"use strict";
const order = new Intl.Collator("en", { numeric: true });
const ranks = ["failed", "error", "warnings", "warning", "note", "ok"];

// A number where the cell has one, so that 1,000 follows 999; otherwise its text.
function key(cell) {
  const text = cell.textContent;
  if (cell.querySelector(".badge")) return ranks.indexOf(text);
  const number = Number(cell.dataset.value ?? text.replace(/[,%]/g, ""));
  return text === "" || Number.isNaN(number) ? text : number;
}

function sort(table, head) {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = table.tBodies[0];
  const keyed = Array.from(body.rows, (row) => [key(row.cells[head.cellIndex]), row]);
  keyed.sort(([a], [b]) => {
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return sign * (typeof a === "number" ? a - b : order.compare(a, b));
  });
  body.replaceChildren(...keyed.map(([, row]) => row));
}

function filter(table, query, status) {
  const words = query.toLowerCase().split(/\s+/);
  const rows = Array.from(table.tBodies[0].rows);
  for (const row of rows) {
    const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => (text + " " + text.replaceAll(",", "")).includes(word));
  }
  status.textContent = query && `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
}

for (const block of document.querySelectorAll(".table")) {
  const table = block.querySelector("table");
  const box = block.querySelector(".filter");
  const [input, status] = box.children;
  box.hidden = table.tBodies[0].rows.length < 2;
  input.addEventListener("input", () => filter(table, input.value, status));
  for (const head of table.querySelectorAll("th")) {
    head.addEventListener("click", () => sort(table, head));
  }
}

for (const link of document.querySelectorAll("td a")) {
  link.addEventListener("click", () => { document.querySelector(link.hash).open = true; });
}

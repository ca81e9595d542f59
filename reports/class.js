const PAGE_ROWS = 50;
const VERDICTS = Object.fromEntries(Object.entries(SIGNS).map(([verdict, sign]) => [sign, verdict]));
const byId = (id) => document.getElementById(id);
const body = byId("roll").tBodies[0];
const rows = [...body.rows];
const searchText = new Map(rows.map((row) => [row, plain(row.textContent)]));
const collator = new Intl.Collator(undefined, { numeric: true });
let firstInMatrix = 0;
let matrixRows = PAGE_ROWS;

function filter() {
  const words = plain(byId("search").value).split(/\s+/);
  const tag = byId("only").value;
  for (const row of rows) {
    const tagged = !tag || row.dataset.tags.split(" ").includes(tag);
    row.hidden = !tagged || !words.every((word) => searchText.get(row).includes(word));
  }
  const named = [tag && byId("only").selectedOptions[0].text, byId("search").value.trim()].filter(Boolean);
  const count = rows.filter((row) => !row.hidden).length;
  byId("printed-filter").textContent = named.length ? `Only “${named.join("” and “")}”: ${count} of ${rows.length}` : "";
  remember({ search: byId("search").value, tag });
  firstInMatrix = 0;
  drawMatrix();
}

// The view is kept with the page's place in the history, so that going back shows the same rows.
function remember(changes) {
  history.replaceState({ ...history.state, ...changes }, "");
}

function restore() {
  const { search = "", tag = "", column, direction } = history.state ?? {};
  [byId("search").value, byId("only").value] = [search, tag];
  if (direction) sortBy(byId("roll").tHead.rows[0].cells[column], direction);
  filter();
}

function sortBy(heading, direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1) {
  remember({ column: heading.cellIndex, direction });
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const numeric = heading.classList.contains("num");
  const keys = new Map(rows.map((row) => {
    const cell = row.cells[heading.cellIndex];
    return [row, numeric ? parseFloat(cell.dataset.value) : cell.textContent.trim()];
  }));
  rows.sort((one, other) => {
    const [a, b] = [keys.get(one), keys.get(other)];
    if (!numeric) return direction * collator.compare(a, b);
    // Rows with no value go last either way.
    return isNaN(a) || isNaN(b) ? isNaN(a) - isNaN(b) : direction * (a - b);
  });
  body.replaceChildren(...rows);
  firstInMatrix = 0;
  drawMatrix();
}

// The matrix follows the table, and draws a page of it at a time, so that a large class stays quick.
function drawMatrix() {
  const shown = rows.filter((row) => !row.hidden);
  const page = shown.slice(firstInMatrix, firstInMatrix + matrixRows);
  byId("count").textContent = `${shown.length} of ${rows.length}`;
  byId("matrix").tBodies[0].replaceChildren(...page.map(matrixRow));
  byId("pager").hidden = shown.length <= matrixRows;
  byId("range").textContent = `${firstInMatrix + 1}–${firstInMatrix + page.length} of ${shown.length}`;
  byId("previous").disabled = firstInMatrix === 0;
  byId("next").disabled = firstInMatrix + matrixRows >= shown.length;
}

function matrixRow(row) {
  const owner = row.querySelector("a");
  const line = document.createElement("tr");
  const name = line.appendChild(document.createElement("th"));
  name.scope = "row";
  name.append(owner.cloneNode(true));
  [...row.dataset.signs].forEach((sign, index) => {
    const [caseName, anchor] = CASES[index];
    const mark = line.insertCell().appendChild(document.createElement("a"));
    mark.href = `${owner.getAttribute("href")}#case-${anchor}`;
    mark.className = VERDICTS[sign];
    mark.textContent = sign;
    mark.title = `${owner.textContent}, ${caseName}: ${VERDICTS[sign]}`;
    mark.setAttribute("aria-label", mark.title);
    mark.tabIndex = -1;
  });
  return line;
}

// Tab goes from row to row; the arrow keys go from mark to mark.
byId("matrix").addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
  const cell = event.target.closest("td, th");
  if (!step || !cell) return;
  event.preventDefault();
  byId("matrix").rows[cell.parentElement.rowIndex + step[0]]?.cells[cell.cellIndex + step[1]]?.querySelector("a")?.focus();
});

for (const [id, step] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
  byId(id).addEventListener("click", () => {
    firstInMatrix += step;
    drawMatrix();
  });
}
for (const [event, size] of [["beforeprint", rows.length], ["afterprint", PAGE_ROWS]]) {
  addEventListener(event, () => {
    [firstInMatrix, matrixRows] = [0, size];
    drawMatrix();
  });
}
for (const button of document.querySelectorAll("#roll thead button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
for (const link of document.querySelectorAll("[data-only]")) {
  link.addEventListener("click", () => {
    byId("search").value = "";
    byId("only").value = link.dataset.only;
    filter();
  });
}
byId("search").addEventListener("input", filter);
byId("only").addEventListener("change", filter);
// A link within the page starts a new place in the history, with the same view.
let view = history.state;
addEventListener("click", () => (view = history.state));
addEventListener("hashchange", () => (history.state ? restore() : remember(view)));
restore();

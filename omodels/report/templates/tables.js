// Search in tables, and tables that fit the paper.
const PAPER = 670, MOST_LINES_PRINTED = 240;
const made = (tag, className = "", textContent = "") => Object.assign(document.createElement(tag), {className, textContent});
const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const visible = items => [...items].filter(each => !each.hidden);
const labelCount = table => {
  const headings = [...table.tHead.rows[0].cells], own = table.tBodies[0].rows[0]?.querySelectorAll("th").length;
  return own || Math.min(1, headings.length);
};

function markLengthy(table) {
  const rows = [...table.rows].slice(0, 200);
  [...rows[0].cells].forEach((heading, place) => {
    const cells = heading.classList.contains("label") ? rows.map(row => row.cells[place]) : [heading];
    heading.classList.toggle("lengthy", cells.some(cell => cell.textContent.length > 28));
  });
}
document.querySelectorAll(".grid").forEach(markLengthy);

for (const search of document.querySelectorAll(".search")) {
  const table = search.parentNode.querySelector("table"), found = search.parentNode.querySelector(".found");
  const rows = [...table.tBodies[0].rows], headings = [...table.tHead.rows[0].cells], labels = labelCount(table);
  const typed = name => search.querySelector(`[name=${name}]`)?.value.trim() ?? "";
  const has = (text, name) => folded(typed(name)).split(/\s+/).every(word => folded(text).includes(word));
  search.hidden = false;
  search.addEventListener("input", () => {
    for (const row of rows) {
      row.hidden = !has([...row.querySelectorAll("th, .label")].map(cell => cell.textContent).join(" "), "rows");
    }
    headings.forEach((heading, place) => {
      const hidden = place >= labels && !has(heading.textContent, "columns");
      if (hidden !== heading.hidden) for (const row of [table.tHead.rows[0], ...rows]) row.cells[place].hidden = hidden;
    });
    const counts = {
      rows: [visible(rows).length, rows.length],
      columns: [visible(headings).length - labels, headings.length - labels],
    };
    found.textContent = Object.entries(counts).filter(([name]) => typed(name))
      .map(([name, [some, all]]) => `${some} of ${all} ${name} match "${typed(name)}".`).join(" ");
  });
}

// The columns in runs that each fit across the paper, beside the labels.
function blocksOf(table, rows) {
  const ruler = made("canvas").getContext("2d"), labels = labelCount(table);
  ruler.font = `600 10.5px ${getComputedStyle(table).fontFamily}`;
  const widest = texts => Math.max(0, ...texts.map(text => ruler.measureText(text).width));
  const columns = visible(table.tHead.rows[0].cells).map(heading => {
    const place = heading.cellIndex, texts = rows.map(row => row.cells[place].firstChild?.textContent ?? "");
    const title = heading.firstChild?.textContent ?? "", words = [title, ...texts].flatMap(text => text.split(" "));
    const whole = heading.classList.contains("label") ? Math.min(widest(texts), place < labels ? 150 : 110) : widest(texts);
    return {place, width: 11 + Math.min(260, Math.max(whole, widest(words), Math.min(widest([title]) / 4, 100)))};
  });
  const fixed = columns.slice(0, labels), room = PAPER - fixed.reduce((sum, each) => sum + each.width, 0);
  const blocks = [];
  let used = Infinity;
  for (const column of columns.slice(labels)) {
    if (used + column.width > room) blocks.push([...fixed]), used = 0;
    blocks.at(-1).push(column);
    used += column.width;
  }
  return blocks;
}

function forPaper(table) {
  const rows = visible(table.tBodies[0].rows), blocks = blocksOf(table, rows.slice(0, MOST_LINES_PRINTED));
  const paper = made("div", "on-paper copy"), searchable = table.closest("details")?.querySelector(".search");
  if (searchable && blocks.length * rows.length > MOST_LINES_PRINTED) {
    paper.append(made("p", "quiet about", "It is too large for paper. A search on the screen narrows it to a part that is printed."));
    paper.firstChild.style.breakAfter = "auto";
  } else if (blocks.length < 2) {
    return;
  } else for (const block of blocks) {
    const copy = paper.appendChild(made("table", "grid"));
    const add = (part, row) => part.insertRow().append(...block.map(({place}) => row.cells[place].cloneNode(true)));
    add(copy.createTHead(), table.tHead.rows[0]);
    const body = copy.createTBody();
    rows.forEach(row => add(body, row));
  }
  table.parentNode.classList.add("replaced");
  table.parentNode.after(paper);
}

// A formula cannot be broken into lines, so a long one is made smaller.
function fitFormula(formula) {
  const letters = formula.getBoundingClientRect().width / parseFloat(getComputedStyle(formula).fontSize);
  if (!formula.style.getPropertyValue("--fit")) formula.style.setProperty("--fit", Math.min(1, PAPER / (12 * letters)));
}

function forScreen() {
  document.querySelectorAll(".copy").forEach(each => each.remove());
  document.querySelectorAll(".replaced").forEach(each => each.classList.remove("replaced"));
}
addEventListener("beforeprint", () => {
  forScreen();
  document.querySelectorAll("details.printed").forEach(each => each.open = true);
  document.querySelectorAll("details[open] .formula math").forEach(fitFormula);
  document.querySelectorAll(".scroll > .grid").forEach(table => table.closest("details:not([open])") || forPaper(table));
});
addEventListener("afterprint", forScreen);

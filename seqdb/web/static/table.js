// The table of hits: sorted, a page at a time, and as a download.

import { byId, element, grouped } from "./elements.js";

const PLACE = ["query", "target", "start", "end", "strand"];
const SITE = [...PLACE, "mismatches"];
const ALIGNMENT = [...PLACE, "query_start", "query_end", "score", "edits", "mapq", "kind"];
const PAGE_ROWS = 15;
const collator = new Intl.Collator("en", { numeric: true });

// A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe keeps it text.
function asText(value, column) {
  const isName = column === "query" || column === "target";
  return isName && /^[=+\-@"]/.test(value) ? `'${value}` : value;
}

export class Table {
  onChoice = () => {};
  #hits;
  #columns;
  #order = {};
  #first = 0;
  #chosen = null;

  constructor(hits, fileName) {
    this.#hits = [...hits];
    this.#columns = "cigar" in hits[0] ? ALIGNMENT : SITE;
    byId("table").tHead.replaceChildren(
      element("tr", {}, ...this.#columns.map((column) => this.#heading(column))),
    );
    byId("previous").onclick = () => this.#showFrom(this.#first - PAGE_ROWS);
    byId("next").onclick = () => this.#showFrom(this.#first + PAGE_ROWS);
    byId("download").onclick = () => this.#download(fileName);
  }

  choose(hit) {
    this.#chosen = hit;
    const position = this.#hits.indexOf(hit);
    this.#showFrom(position - (position % PAGE_ROWS));
    this.onChoice(hit);
  }

  #isNumber(column) {
    return typeof this.#hits[0][column] === "number";
  }

  #heading(column) {
    const label = column === "mapq" ? "MAPQ" : column[0].toUpperCase() + column.slice(1);
    const heading = element("th", { scope: "col", className: this.#isNumber(column) ? "number" : "" });
    const onclick = () => this.#sortBy(column, heading);
    heading.append(element("button", { type: "button", onclick }, label.replace("_", " ")));
    return heading;
  }

  #sortBy(column, heading) {
    const sign = this.#order.column === column ? -this.#order.sign : 1;
    const compare = this.#isNumber(column) ? (a, b) => a - b : collator.compare;
    this.#order = { column, sign };
    this.#hits.sort((a, b) => sign * compare(a[column], b[column]));
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.#showFrom(0);
  }

  #showFrom(first) {
    const total = this.#hits.length;
    const end = Math.min(first + PAGE_ROWS, total);
    this.#first = first;
    byId("table").tBodies[0].replaceChildren(
      ...this.#hits.slice(first, end).map((hit) => this.#row(hit)),
    );
    byId("pager").hidden = total <= PAGE_ROWS;
    byId("range").textContent = `${grouped(first + 1)} to ${grouped(end)} of ${grouped(total)}`;
    byId("previous").disabled = first === 0;
    byId("next").disabled = end === total;
  }

  #row(hit) {
    const cells = this.#columns.map((column) =>
      this.#isNumber(column)
        ? element("td", { className: "number" }, grouped(hit[column]))
        : element("td", { title: hit[column] }, hit[column]),
    );
    const row = element("tr", { tabIndex: 0 }, ...cells);
    if (hit === this.#chosen) row.setAttribute("aria-current", "true");
    row.onclick = () => {
      this.choose(hit);
      byId("table").querySelector("[aria-current]").focus();
      byId("detail").scrollIntoView({ block: "nearest" });
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
    return row;
  }

  #download(fileName) {
    const columns = [...this.#columns, this.#columns === SITE ? "matched" : "cigar"];
    const rows = this.#hits.map((hit) => columns.map((column) => asText(hit[column], column)));
    const lines = [columns, ...rows].map((cells) => `${cells.join("\t")}\n`);
    const href = URL.createObjectURL(new Blob(["#", ...lines], { type: "text/tab-separated-values" }));
    element("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

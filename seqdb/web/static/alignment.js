// One hit, letter by letter, in the direction of its query:
//
//     query      0 GATTA-CA 7
//                  || || ||
//     target   520 GACTAGCA 512      on the reverse strand, positions run down

import { byId, element, grouped } from "./elements.js";

const WIDTH = 80;
const MEANINGS = {
  A: "A", C: "C", G: "G", T: "TU", U: "TU", R: "AG", Y: "CTU", S: "CG", W: "ATU", K: "GTU",
  M: "AC", B: "CGTU", D: "AGTU", H: "ACTU", V: "ACG", N: "ACGTU",
};

// Codes stand for sets of bases in a pattern. In a read, they are unknown letters.
function agree(queried, found, isPattern) {
  const code = queried.toUpperCase();
  return (isPattern || "ACGTU".includes(code)) && MEANINGS[code]?.includes(found.toUpperCase());
}

function gapped(hit) {
  if (!hit.cigar) return [hit.sequence, hit.matched];
  const steps = [...hit.cigar.matchAll(/(\d+)([MID])/g)];
  if (hit.strand === "-") steps.reverse();
  let [query, target, inQuery, inTarget] = ["", "", hit.query_start, 0];
  for (const [, digits, kind] of steps) {
    const size = Number(digits);
    query += kind === "D" ? "-".repeat(size) : hit.sequence.slice(inQuery, (inQuery += size));
    target += kind === "I" ? "-".repeat(size) : hit.matched.slice(inTarget, (inTarget += size));
  }
  return [query, target];
}

// Letters, with the runs that differ marked.
function marked(letters, bars) {
  return [...bars.matchAll(/\|+| +/g)].map(({ 0: run, index }) => {
    const part = letters.slice(index, index + run.length);
    return run[0] === "|" ? part : element("mark", {}, part);
  });
}

export function showAlignment(hit) {
  const [query, target] = gapped(hit);
  const isForward = hit.strand === "+";
  const digits = String(Math.max(hit.end, hit.sequence.length)).length;
  const rows = [
    { label: "query ", text: query, at: hit.query_start ?? 0, step: 1 },
    { label: "target", text: target, at: isForward ? hit.start : hit.end, step: isForward ? 1 : -1 },
  ];
  const lines = document.createDocumentFragment();
  for (let first = 0; first < query.length; first += WIDTH) {
    const parts = rows.map(({ text }) => text.slice(first, first + WIDTH));
    const bars = [...parts[0]].map((c, n) => (agree(c, parts[1][n], !hit.cigar) ? "|" : " ")).join("");
    const [upper, lower] = rows.map((row, number) => {
      const head = `${row.label} ${String(row.at).padStart(digits)} `;
      row.at += row.step * parts[number].replaceAll("-", "").length;
      return [head, ...marked(parts[number], bars), ` ${row.at}\n`];
    });
    lines.append(first ? "\n" : "", ...upper, `${" ".repeat(digits + 8)}${bars}\n`, ...lower);
  }
  byId("caption").textContent =
    `${hit.query.slice(0, 60)} on the ${isForward ? "forward" : "reverse"} strand of ` +
    `${hit.target}, from ${grouped(hit.start)} to ${grouped(hit.end)}`;
  byId("alignment").replaceChildren(lines);
}

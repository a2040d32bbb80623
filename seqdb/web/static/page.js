// The form, and the requests that it makes.

import { showAlignment } from "./alignment.js";
import { byId, counted, element, grouped } from "./elements.js";
import { drawPicture } from "./picture.js";
import { Table } from "./table.js";

const HINTS = {
  exact: "Every site, on both strands. IUPAC codes work.",
  mismatch: "Every site, with substitutions only.",
  align: "The best places of reads or contigs, with gaps.",
};
const SECONDARY = 5;
const NAMES_SHOWN = 5;

const form = byId("form");
let info = null;
let underWay = null;

async function ask(route, parameters, options = {}) {
  let response;
  try {
    response = await fetch(`api/${route}?${new URLSearchParams(parameters)}`, options);
  } catch {
    throw new Error("the server did not answer; check that it is running");
  }
  const answer = await response.json().catch(() => null);
  if (!response.ok || !answer) {
    throw new Error(answer?.detail ?? `the server answered with status ${response.status}`);
  }
  return answer;
}

function say(text, isError = false) {
  byId("status").textContent = isError ? `Error: ${text}.` : text;
  byId("status").className = isError ? "error" : "";
}

// Drops the results and any request that is still out, whose answer would no longer fit the form.
function startOver() {
  underWay?.abort();
  underWay = new AbortController();
  byId("results").hidden = true;
  say("");
  return underWay.signal;
}

async function loadInfo() {
  const signal = startOver();
  const chooser = byId("index");
  try {
    info = await ask("info", chooser.value ? { index: chooser.value } : {});
  } catch (error) {
    if (!signal.aborted) say(error.message, true);
    return;
  }
  if (!chooser.value) {
    chooser.append(...info.indexes.map((name) => element("option", { value: name }, name)));
  }
  byId("facts").textContent =
    `${counted(info.bases, "base")} in ${counted(info.sequences, "sequence")}`;
  byId("mismatches").max = info.limits.mismatches;
}

function showMode() {
  const mode = form.elements.mode.value;
  byId("allowance").hidden = byId("mismatches").disabled = mode !== "mismatch";
  byId("hint").textContent = HINTS[mode];
}

function example(mode, bases) {
  const changed = (text, at) =>
    text.slice(0, at) + (text[at] === "A" ? "C" : "A") + text.slice(at + 1);
  if (mode === "align") {
    const read = changed(bases.slice(0, 100), 40) + bases.slice(103);
    return `>read_with_a_deletion\n${read}\n`;
  }
  const primers = [bases.slice(0, 20), bases.slice(-20)];
  return primers
    .map((primer) => (mode === "exact" ? primer : changed(primer, primer.length >> 1)))
    .map((primer, number) => `>primer_${number + 1}\n${primer}\n`)
    .join("");
}

async function search() {
  const signal = startOver();
  const mode = form.elements.mode.value;
  const body = byId("file").files[0] ?? new Blob([byId("sequences").value]);
  if (info && body.size > info.limits.body_bytes) {
    const limit = grouped(info.limits.body_bytes);
    return say(`the limit is ${limit} bytes of sequences; send them in parts`, true);
  }
  const parameters = { index: byId("index").value, matched: true };
  if (mode === "align") parameters.secondary = SECONDARY;
  if (mode === "mismatch") parameters.mismatches = byId("mismatches").value;
  say("Searching…");
  try {
    const options = { method: "POST", body, signal, headers: { "Content-Type": "text/plain" } };
    show(await ask(mode === "align" ? "map" : "query", parameters, options));
  } catch (error) {
    if (!signal.aborted) say(error.message, true);
  }
}

function show(answer) {
  const hits = answer.hits ?? answer.alignments;
  // Names may repeat, so a hit finds its query by the counts.
  const owners = answer.queries.flatMap((query) => Array(query.count).fill(query));
  hits.forEach((hit, number) => (hit.sequence = owners[number].sequence));
  say(summary(answer, hits));
  byId("results").hidden = !hits.length;
  if (!hits.length) return;
  const table = new Table(hits, `${answer.index}-generation-${answer.generation}.tsv`);
  const pointAt = drawPicture(answer.targets, hits, (hit) => table.choose(hit));
  table.onChoice = (hit) => {
    pointAt(hit);
    showAlignment(hit);
  };
  table.choose(hits[0]);
}

function summary({ queries, index, generation, truncated, warnings }, hits) {
  const found = hits.length ? counted(hits.length, "hit") : "No hit";
  const parts = [
    `${found} for ${counted(queries.length, "query", "queries")} ` +
      `in ${index}, generation ${generation}.`,
  ];
  const missed = queries.filter((query) => !query.count && !query.truncated);
  if (hits.length && missed.length) parts.push(`No hit for ${names(missed)}.`);
  if (truncated) {
    const cut = names(queries.filter((query) => query.truncated));
    parts.push(`The list is cut short for ${cut}; the command 'seqdb query' gives all hits.`);
  }
  return [...parts, ...warnings.map((warning) => `Note: ${warning}.`)].join(" ");
}

function names(queries) {
  const shown = queries.slice(0, NAMES_SHOWN).map(({ name }) => name.slice(0, 40));
  const rest = queries.length - shown.length;
  return shown.join(", ") + (rest ? ` and ${grouped(rest)} more` : "");
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  search();
});
form.addEventListener("change", showMode);
byId("index").addEventListener("change", loadInfo);
// The text and the file displace each other, so that it is plain which one is searched.
byId("sequences").addEventListener("input", () => (byId("file").value = ""));
byId("file").addEventListener("change", () => (byId("sequences").value = ""));
byId("example").addEventListener("click", async () => {
  await loadInfo();
  if (!info) return;
  byId("file").value = "";
  byId("sequences").value = example(form.elements.mode.value, info.example);
  form.requestSubmit();
});
showMode();
loadInfo();

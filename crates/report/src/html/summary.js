// The first view: files, findings and functions, behind one filter.

const VERDICTS = ["violated", "safe", "bounded", "unknown"];
const MEANINGS = {
  violated: "The function has a finding. It was run step by step from the starting state that the finding shows, and the fault happened.",
  safe: "No run has a memory fault or breaks the contract, on data of any size, under the assumptions that are listed with the function.",
  bounded: "No fault was found, but some runs were not tried, such as those with more turns of a loop. The details say which.",
  unknown: "The check could not be finished, so nothing is known. The details say why.",
};
const ROWS = 200;

function summaryView() {
  const filter = { text: "", file: "", verdict: "", kind: "" };
  const results = html("div");
  const controls = {};
  const set = (name, value) => {
    filter[name] = controls[name].value = value;
    replace(results, tables(filter, set));
  };
  const choice = (name, values) => (controls[name] = html("select", { "aria-label": name, onchange: (event) => set(name, event.target.value) },
    html("option", { value: "" }, `every ${name}`),
    [...new Set(values)].sort().map((value) => html("option", { value }, value))));
  controls.text = html("input", { type: "search", placeholder: "Search functions and messages", oninput: (event) => set("text", event.target.value) });
  const bar = html("div", { class: "filters" },
    controls.text,
    choice("file", [...data.functions, ...data.faults.map((fault) => fault.finding)].map((it) => it.file)),
    choice("verdict", data.functions.map((it) => it.verdict)),
    choice("kind", data.faults.map((fault) => fault.finding.kind)));
  set("text", "");
  return html("div", {},
    html("header", {}, html("h1", {}, "heapbmc report"), html("p", {}, data.summary)),
    html("p", { id: "origin", class: "quiet" }, `heapbmc ${data.version}, run as `, html("code", {}, data.command)),
    html("details", { id: "verdicts" }, html("summary", {}, "What the verdicts mean"),
      html("ul", {}, VERDICTS.map((verdict) => html("li", {}, badge(verdict), " ", MEANINGS[verdict])))),
    data.notes.map((note) => html("p", { class: "quiet" }, prose(note))),
    bar,
    results,
    list("Latent faults", data.latent.map((it) => [html("code", {}, place(it)), " ", prose(it.message)])),
    list("Not checked", data.failures.map(({ file, reason }) => [html("code", {}, file), html("pre", {}, reason)])),
    list("Fixed since the baseline", (data.baseline?.fixed ?? []).map(prose)),
    list("Unknown now, but not in the baseline", (data.baseline?.now_unknown ?? []).map(prose)));
}

function tables(filter, set) {
  const passes = (file, verdict, kinds, ...texts) =>
    ["", file].includes(filter.file) && ["", verdict].includes(filter.verdict) && ["", ...kinds].includes(filter.kind) &&
    texts.join("\n").toLowerCase().includes(filter.text.toLowerCase());
  const functions = data.functions.filter((it) => passes(it.file, it.verdict, it.kinds, it.name, it.file, it.detail));
  const faults = [...data.faults.entries()].filter(([, { finding, entry, alsoFrom }]) =>
    passes(finding.file, "violated", [finding.kind], finding.message, finding.file, finding.function, entry.name, ...alsoFrom));

  const files = new Map();
  const tally = (file, column, name) => {
    if (!files.has(file)) files.set(file, { verdicts: new Map(), kinds: new Map() });
    const counts = files.get(file)[column];
    counts.set(name, (counts.get(name) ?? 0) + 1);
  };
  functions.forEach((it) => tally(it.file, "verdicts", it.verdict));
  faults.forEach(([, { finding }]) => tally(finding.file, "kinds", finding.kind));
  const narrow = (name, value, ...content) => html("button", { class: "link", onclick: () => set(name, value) }, content);

  return [
    table("files", ["File", ...VERDICTS, "Findings"], [...files], ([file, { verdicts, kinds }]) => [
      narrow("file", file, html("code", {}, file)),
      ...VERDICTS.map((verdict) => verdicts.has(verdict) && narrow("verdict", verdict, badge(`${verdicts.get(verdict)}`, verdict))),
      [...kinds].map(([kind, count]) => narrow("kind", kind, badge(`${count} ${kind}`, "violated"))),
    ]),
    table("findings", ["Kind", "Place", "Function", "Finding"], faults, ([index, { finding }]) => [
      badge(finding.kind, "violated"),
      html("code", {}, place(finding)),
      html("code", {}, finding.function),
      html("a", { href: `#${index + 1}` }, prose(finding.message)),
    ]),
    table("functions", ["Verdict", "Place", "Function", "Details"], functions, (it) => [
      badge(it.verdict),
      html("code", {}, place(it)),
      html("code", {}, it.name),
      [prose(it.detail), assumptions(it), unreached(it)],
    ]),
    files.size === 0 && html("p", { class: "quiet" }, "Nothing matches."),
  ];
}

function assumptions({ assumptions }) {
  return assumptions.length > 0 && html("details", {},
    html("summary", {}, `assumptions (${assumptions.length})`),
    html("ul", {}, assumptions.map((text) => html("li", {}, prose(text)))));
}

function unreached({ unreached }) {
  return unreached.length > 0 && html("details", { class: "unreached" },
    html("summary", {}, `lines that no path reached (${unreached.length})`),
    html("pre", {}, unreached.map(([number, text]) => `${String(number).padStart(5)}  ${text ?? ""}`).join("\n")));
}

/** A long table grows on request. */
function table(name, headings, items, cells) {
  const body = html("tbody");
  const more = html("button", { onclick: () => grow() }, "Show more");
  const grow = () => {
    const next = items.slice(body.rows.length, 2 * body.rows.length + ROWS);
    body.append(...next.map((item) => html("tr", {}, cells(item).map((cell) => html("td", {}, cell)))));
    more.hidden = body.rows.length === items.length;
  };
  grow();
  return items.length > 0 && html("section", { id: name },
    html("h2", {}, `${name} (${items.length})`),
    html("table", {}, html("thead", {}, html("tr", {}, headings.map((heading) => html("th", {}, heading)))), body),
    more);
}

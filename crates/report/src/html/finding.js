// One finding: its source beside its heap, at one step of its path.

class FindingView {
  constructor(index) {
    const { finding, entry, alsoFrom, places, sources } = data.faults[index];
    Object.assign(this, { index, finding, sources });
    const start = { kind: "start", file: entry.file, line: entry.line, depth: 0, text: `\`${entry.name}\` starts`, heap: finding.heap };
    let heap;
    this.steps = [start, ...finding.trace].map((step) => ({ ...step, heap: (heap = step.heap ?? heap) }));
    this.drawing = new Drawing([...new Set(this.steps.map((step) => step.heap))], places);

    this.source = html("div", { class: "source" });
    this.picture = html("div", { class: "picture" });
    this.caption = html("p", { class: "caption", "aria-live": "polite" });
    this.counter = html("span", { class: "quiet" });
    this.slider = html("input", { type: "range", min: 0, max: this.steps.length - 1, "aria-label": "Step", oninput: () => this.go(+this.slider.value) });
    this.path = html("ol", { class: "path" }, this.steps.map((step, number) =>
      html("li", { class: step.kind, onclick: () => this.go(number) },
        html("span", { class: "number", title: place(step) }, step.line || ""),
        html("span", { style: `padding-left: ${Math.min(step.depth, 12)}em` }, prose(step.text)))));
    const button = (label, title, target) => html("button", { title, "aria-label": title, onclick: () => this.go(target()) }, label);
    const neighbour = (label, other) => data.faults[other] && html("a", { href: `#${other + 1}` }, label);
    const located = (note) => [html("code", { class: "quiet" }, place(note)), " ", prose(note.text)];

    this.element = html("div", {},
      html("nav", {}, html("a", { href: "#" }, "Summary"), neighbour("Previous finding", index - 1), neighbour("Next finding", index + 1)),
      html("header", {},
        html("h1", {}, badge(finding.kind, "violated"), " ", prose(finding.message)),
        html("p", { class: "quiet" }, html("code", {}, place(finding)), " in ", html("code", {}, finding.function))),
      finding.ensures && this.clause(finding),
      html("div", { class: "panes" },
        html("div", {}, this.source, this.path),
        html("div", {},
          html("div", { class: "controls" },
            button("|<", "Start (Home)", () => 0), button("<", "Back (left arrow)", () => this.step - 1),
            button(">", "Forward (right arrow)", () => this.step + 1), button(">|", "Fault (End)", () => Infinity),
            this.slider, this.counter),
          this.caption, this.picture,
          html("p", { class: "legend quiet" },
            html("span", { class: "changed" }, "last change"), html("span", { class: "blamed" }, "at fault"),
            html("span", { class: "dead" }, "freed"), "? is uninitialised"))),
      list("Notes", finding.notes.map(located)),
      list("The path needs", finding.needs.map(located)),
      list("Also reached from", alsoFrom.map((name) => html("code", {}, name))),
      assumptions(entry));
  }

  clause({ ensures: { clause, part }, cells }) {
    const at = clause.text.indexOf(part.text);
    const marked = html("mark", {}, part.text);
    return html("section", { class: "clause" },
      html("pre", {}, at < 0 ? clause.text : [clause.text.slice(0, at), marked, clause.text.slice(at + part.text.length)]),
      at < 0 && html("pre", {}, marked),
      html("p", { class: "quiet" },
        "The marked part, at ", html("code", {}, place(part)), ", is false at the return",
        cells.length > 0 && ` because of ${cells.map((number) => `#${number}`).join(", ")}`, "."));
  }

  go(wanted) {
    const last = this.steps.length - 1;
    const number = (this.step = this.slider.value = Math.max(0, Math.min(wanted, last)));
    const step = this.steps[number];
    replace(this.counter, `step ${number} of ${last}`);
    replace(this.caption, prose(step.text)).classList.toggle("fault", number === last);
    replace(this.picture, this.drawing.draw(step.heap, this.steps[number - 1]?.heap, number === last ? this.finding : {}));
    [...this.path.children].forEach((item, index) => item.classList.toggle("current", index === number));
    this.quote(step);
    for (const pane of [this.source.lastChild, this.path]) {
      const current = pane.querySelector(".current");
      if (current) pane.scrollTop = current.offsetTop - (pane.clientHeight - current.offsetHeight) / 2;
    }
  }

  quote({ file, line, kind }) {
    const lines = Object.entries(Object.hasOwn(this.sources, file) ? this.sources[file] : {});
    const rows = lines.map(([text, code], position) => {
      const number = +text;
      const visits = [...this.steps.keys()].filter((at) => this.steps[at].file === file && this.steps[at].line === number);
      const style = classes({
        visited: visits.length > 0,
        current: number === line,
        fault: number === line && kind === "fault",
        gap: position > 0 && +lines[position - 1][0] + 1 < number,
      });
      const next = () => visits.length > 0 && this.go(visits.find((at) => at > this.step) ?? visits[0]);
      return html("div", { class: style, onclick: next }, html("span", { class: "number" }, number), code);
    });
    replace(this.source,
      html("h3", {}, html("code", {}, file)),
      html("div", { class: "lines" }, rows.length > 0 ? rows : html("p", { class: "quiet" }, "The source is not available.")));
  }
}

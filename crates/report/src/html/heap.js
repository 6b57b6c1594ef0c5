// Draws the pictures of one run. Each cell has the same box in all of them.

const CHARACTER = 7.3;
const LINE = 22;
const LABEL = 22;
const LONGEST_TEXT = 26;

/** As the text report spells a value. */
function spell(value) {
  if (value === "null") return "NULL";
  if (value === "uninitialised") return "?";
  if ("text" in value) return JSON.stringify(value.text);
  if (!value.pointer) return value.number ?? value.function;
  return `${value.pointer.member ? "&" : ""}#${value.pointer.cell}${within(value.pointer)}`;
}

function within({ member, offset }) {
  if (member) return member.startsWith("[") ? member : `.${member}`;
  return offset ? `${offset > 0 ? "+" : ""}${offset}` : "";
}

function clip(text) {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text;
}

/** A cell's fields by key, since a relation may repeat its name. */
function fieldsOf(cell) {
  const fields = new Map();
  for (const field of cell?.fields ?? []) {
    let key = field.name;
    while (fields.has(key)) key += " ";
    fields.set(key, field);
  }
  return fields;
}

function titleOf(cell) {
  return [cell.number ? `#${cell.number}` : "NULL", cell.name].filter(Boolean).join(" ");
}

function differs(one, other) {
  return JSON.stringify(one?.value) !== JSON.stringify(other?.value);
}

/** The variables that point into a cell, set in lines above it. */
function labelsOf(heap, number, width) {
  let [x, line] = [0, 0];
  return heap.variables.filter(({ value }) => value.pointer?.cell === number).map((variable) => {
    const inner = within(variable.value.pointer);
    const text = clip(inner ? `${variable.name} → ${inner}` : variable.name);
    const size = text.length * CHARACTER + 14;
    if (x > 0 && x + size > width) [x, line] = [0, line + 1];
    x += size + 4;
    return { variable, text, size, line, x: x - size - 4 };
  });
}

class Drawing {
  boxes = new Map();

  /** `places` has the column and row of each cell. */
  constructor(pictures, places) {
    for (const cell of pictures.flatMap((heap) => heap.cells)) this.measure(cell, places[cell.number]);
    const boxes = [...this.boxes.values()];
    const most = (values) => Math.max(0, ...values);
    this.gutters = [0];
    for (let column = 0; boxes.some((box) => box.column >= column); column++) {
      const here = boxes.filter((box) => box.column === column);
      const [x, width] = [this.gutters[column] + GUTTER, most(here.map((box) => box.width))];
      here.forEach((box) => Object.assign(box, { x, width }));
      this.gutters.push(x + width);
    }
    this.channels = [];
    this.height = 4;
    for (let row = 0; boxes.some((box) => box.row >= row); row++) {
      const here = boxes.filter((box) => box.row === row);
      const labels = here.flatMap((box) => pictures.flatMap((heap) => labelsOf(heap, box.number, box.width)));
      const y = this.height + most(labels.map((label) => (label.line + 1) * LABEL + 8));
      here.forEach((box) => Object.assign(box, { y, height: (1 + box.hasLabels + box.keys.length) * LINE }));
      this.channels.push(y + most(here.map((box) => box.height)));
      this.height = this.channels[row] + CHANNEL;
    }
    this.width = this.gutters.at(-1) + GUTTER;
  }

  measure(cell, [column, row]) {
    if (!this.boxes.has(cell.number)) {
      this.boxes.set(cell.number, { number: cell.number, column, row, keys: [], hasLabels: false, width: 110 });
    }
    const box = this.boxes.get(cell.number);
    const fits = (...texts) => (box.width = Math.max(box.width, texts.map(clip).join("  ").length * CHARACTER + 18));
    fits(titleOf(cell), cell.dead ? this.fate(cell) : (cell.type ?? ""));
    fits(cell.labels?.join(", ") ?? "");
    box.hasLabels ||= "labels" in cell;
    for (const [key, field] of fieldsOf(cell)) {
      if (!box.keys.includes(key)) box.keys.push(key);
      fits(field.name, spell(field.value));
    }
  }

  fate(cell) {
    return cell.storage === "stack" ? "out of scope" : "freed";
  }

  top(box, key) {
    return box.y + (1 + box.hasLabels + box.keys.indexOf(key)) * LINE;
  }

  /** What differs from `previous` is marked. `blame` has the numbers of `cells`, and the `pointer`'s holder. */
  draw(heap, previous = heap, blame = {}) {
    const marks = (number, binding, before) => classes({
      changed: differs(binding, before),
      blamed: blame.pointer?.name === binding.name && (blame.pointer.cell ?? null) === number,
    });
    const variableMarks = (it) => marks(null, it, previous.variables.find(({ name }) => name === it.name));
    const drawn = new Set(heap.cells.map((cell) => cell.number));
    const router = new Router(this.gutters, this.channels);
    const [cells, arrows] = [[], []];
    for (const cell of heap.cells) {
      const box = this.boxes.get(cell.number);
      const earlier = previous.cells.find(({ number }) => number === cell.number);
      const rows = [];
      for (const [key, field] of fieldsOf(cell)) {
        const style = marks(cell.number, field, earlier ? fieldsOf(earlier).get(key) : field);
        rows.push(this.field(box, key, field, style));
        if (drawn.has(field.value.pointer?.cell)) arrows.push(this.arrow(router, box, key, field.value.pointer, style));
      }
      const labels = labelsOf(heap, cell.number, box.width).map((it) => this.label(box, it, variableMarks(it.variable)));
      const changed = !earlier || earlier.dead !== cell.dead;
      const style = classes({ cell: true, [cell.storage]: true, dead: cell.dead, changed, blamed: blame.cells?.includes(cell.number) });
      cells.push(svg("g", { class: style, "data-cell": cell.number }, this.frame(box, cell, rows)), labels.reverse());
    }
    const loose = heap.variables.filter(({ value }) => !drawn.has(value.pointer?.cell));
    const picture = svg("svg", { viewBox: `0 0 ${this.width} ${this.height}`, role: "img", "aria-label": "The heap" }, cells, arrows);
    picture.style.maxWidth = `${this.width * 1.15}px`;
    picture.style.minWidth = `${this.width * 0.7}px`;
    return html("figure", {},
      html("div", { class: "canvas" }, this.boxes.size > 0 ? picture : html("p", { class: "quiet" }, "No cells.")),
      html("figcaption", {},
        loose.map((it) => html("code", { class: `variable ${variableMarks(it)}` }, `${it.name} = ${spell(it.value)}`)),
        heap.truncated && html("span", { class: "quiet" }, "More is left out.")));
  }

  frame({ x, y, width, height, hasLabels }, cell, rows) {
    const text = (style, left, line, content) => svg("text", { class: style, x: x + left, y: y + line * LINE + 15 }, clip(content));
    return [
      svg("title", {}, [titleOf(cell), cell.type, cell.storage, ...(cell.labels ?? [])].filter(Boolean).join(", ")),
      svg("rect", { class: "body", x, y, width, height, rx: 4 }),
      svg("rect", { class: "head", x, y, width, height: LINE, rx: 4 }),
      text("title", 8, 0, titleOf(cell)),
      text("end quiet", width - 8, 0, cell.dead ? this.fate(cell) : (cell.type ?? "")),
      hasLabels && text("labels", 8, 1, cell.labels?.join(", ") ?? ""),
      rows,
      svg("rect", { class: "outline", x, y, width, height, rx: 4 }),
    ];
  }

  field(box, key, { name, value }, style) {
    const { x, width } = box;
    const y = this.top(box, key);
    const isNested = /[^.]\./.test(name);
    return svg("g", { class: `field ${style}` },
      svg("title", {}, `${name} = ${value === "uninitialised" ? value : spell(value)}`),
      svg("rect", { x, y, width, height: LINE }),
      isNested && svg("rect", { class: "hook", x, y, width: 4, height: LINE }),
      svg("line", { x1: x, x2: x + width, y1: y, y2: y }),
      svg("text", { x: x + 8, y: y + 15 }, clip(name)),
      svg("text", { class: "end", x: x + width - 8, y: y + 15 }, clip(spell(value))));
  }

  arrow(router, source, key, { cell, member }, style) {
    const target = this.boxes.get(cell);
    const inner = member && target.keys.find((it) => it === member || it.startsWith(`${member}.`) || it.startsWith(`${member}[`));
    // Each end has its own height within a line, so that opposite arrows never lie on each other.
    const [leaves, arrives] = [target.column < source.column ? 18 : 13, target.column > source.column ? 3 : 8];
    const y = inner ? this.top(target, inner) + arrives : target.y + 2 * arrives;
    const points = router.route(source, this.top(source, key) + leaves, target, y);
    return svg("g", { class: `arrow ${style}` },
      svg("path", { class: "shaft", d: rounded(points) }),
      svg("circle", { cx: points[0][0], cy: points[0][1], r: 3 }),
      svg("path", { d: arrowhead(points) }));
  }

  label(box, { text, size, line, x }, style) {
    const [left, top] = [box.x + x, box.y - 8 - (line + 1) * LABEL + 4];
    return svg("g", { class: `label ${style}` },
      line === 0 && svg("path", { d: `M${left + size / 2},${box.y}l-5,-8h10Z` }),
      svg("rect", { x: left, y: top, width: size, height: LABEL - 4, rx: 9 }),
      svg("text", { x: left + size / 2, y: top + 13 }, text));
  }
}

// Leads arrows through the gaps of a grid of boxes, so that none crosses a box.

const GUTTER = 60;
const CHANNEL = 34;
const LANE = 8;

/** The tracks in one gap. Arrows share one where they do not overlap. */
class Lanes {
  taken = new Map();

  /** The distance of a free track from the first, among `count`. */
  claim(gap, from, to, count) {
    const [low, high] = [Math.min(from, to) - 3, Math.max(from, to) + 3];
    if (!this.taken.has(gap)) this.taken.set(gap, []);
    const spans = this.taken.get(gap);
    let lane = 0;
    while (spans.some((span) => span.lane === lane && span.low < high && low < span.high)) lane++;
    spans.push({ lane, low, high });
    return (lane % count) * LANE;
  }
}

class Router {
  lanes = new Lanes();

  /** Gutter i starts at `gutters[i]`, left of column i. Channel i starts at `channels[i]`, below row i. */
  constructor(gutters, channels) {
    Object.assign(this, { gutters, channels });
  }

  /** From the side of one box at height `y1` to the side of another at `y2`. */
  route(source, y1, target, y2) {
    const leavesRight = target.column >= source.column;
    const entersLeft = target.column > source.column;
    const start = [source.x + (leavesRight ? source.width : 0), y1];
    const end = [target.x + (entersLeft ? 0 : target.width), y2];
    const first = source.column + (leavesRight ? 1 : 0);
    const last = target.column + (entersLeft ? 0 : 1);
    const track = (gutter, from, to) => this.gutters[gutter] + 14 + this.lanes.claim(gutter, from, to, 5);
    if (first === last) {
      const x = track(first, y1, y2);
      return [start, [x, y1], [x, y2], end];
    }
    const row = Math.min(source.row, target.row);
    const y = this.channels[row] + 9 + this.lanes.claim(`below ${row}`, this.gutters[first], this.gutters[last], 3);
    const [x1, x2] = [track(first, y1, y), track(last, y, y2)];
    return [start, [x1, y1], [x1, y], [x2, y], [x2, y2], end];
  }
}

/** The path data of a line through the points, with round corners. */
function rounded(points) {
  const towards = ([x, y], [toX, toY]) => {
    const length = Math.hypot(toX - x, toY - y);
    const share = length && Math.min(7, length / 2) / length;
    return [x + (toX - x) * share, y + (toY - y) * share];
  };
  const corners = points.slice(1, -1).map((corner, index) => `L${towards(corner, points[index])}Q${corner} ${towards(corner, points[index + 2])}`);
  return `M${points[0]}${corners.join("")}L${points.at(-1)}`;
}

function arrowhead(points) {
  const [[before], [x, y]] = points.slice(-2);
  const back = x + (before < x ? -8 : 8);
  return `M${x},${y}L${back},${y - 4}L${back},${y + 4}Z`;
}

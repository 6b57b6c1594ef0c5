// Shows the view that the address names: `#3` is the third finding, and `#3/5` its fifth step.

const summary = summaryView();
let view = null;

function show() {
  const [number, step] = location.hash.slice(1).split("/").map((part) => parseInt(part, 10));
  view = data.faults[number - 1] ? new FindingView(number - 1) : null;
  replace(main, view?.element ?? summary);
  view?.go(Number.isInteger(step) ? step : Infinity);
  if (view) scrollTo(0, 0);
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  if (!view || event.altKey || event.ctrlKey || event.metaKey) return;
  const moves = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity };
  if (event.key === "Escape") location.hash = "";
  if (!Object.hasOwn(moves, event.key)) return;
  event.preventDefault();
  view.go(view.step + moves[event.key]);
});
show();

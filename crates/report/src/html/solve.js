// The answers of `solve`, with each model before and after its actions.

function instanceView({ instance, detail, places }) {
  const { heap, after } = instance;
  const drawing = heap && new Drawing([heap, after ?? heap], places);
  const picture = (title, ...pictures) => html("div", { class: "picture" }, html("h3", {}, title), drawing.draw(...pictures));
  return html("section", { class: "instance" },
    html("h2", {}, html("code", {}, instance.name), " ", badge(instance.result)),
    html("p", { class: "quiet" }, prose(detail), instance.breaches.length === 0 && "; inside the decidable fragment"),
    heap && html("div", { class: "models" },
      picture(after ? "Before the actions" : "The model", heap),
      after && picture("After the actions", after, heap)),
    list("Outside the decidable fragment", instance.breaches.map((note) => [html("code", {}, place(note)), " ", prose(note.text)])));
}

replace(main,
  html("header", {}, html("h1", {}, "heapbmc solve"), html("p", {}, data.summary)),
  data.instances.map(instanceView));

// Builds elements. Strings become text nodes, so nothing from a source file is ever read as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(element, ...children) {
  element.replaceChildren();
  return fill(element, {}, children);
}

/** The names whose values are true. */
function classes(flags) {
  return Object.keys(flags).filter((name) => flags[name]).join(" ");
}

/** Sets what a message puts between backticks as code. */
function prose(text) {
  return text.split("`").map((part, index) => (index % 2 ? html("code", {}, part) : part));
}

function badge(name, style = name) {
  return html("span", { class: `badge ${style}` }, name);
}

function place({ file, line }) {
  return line ? `${file}:${line}` : file;
}

function list(title, items) {
  return items.length > 0 && html("section", {}, html("h3", {}, title), html("ul", {}, items.map((item) => html("li", {}, item))));
}

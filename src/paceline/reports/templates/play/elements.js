// Making elements and wording numbers. A user's text only ever becomes a text node or an attribute.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(document.querySelector("svg").namespaceURI, tag), attributes, children);
}

// So that a half goes up, as by hand, even where a float falls just short of it. `figure` in display.py does the same.
const nudged = (value) => value + Math.sign(value) * Math.min(Math.abs(value) * 1e-12, 1e-5);

function fixed(value, places) {
  return nudged(value).toFixed(places);
}

function significant(value, digits) {
  return String(Number(nudged(value).toPrecision(digits)));
}

function money(cost) {
  return cost !== 0 && Math.abs(cost) < 0.1 ? significant(cost, 4) : fixed(cost, 2);
}

function duration(seconds) {
  return `${significant(seconds / line.unit.seconds, 4)} ${line.unit.name}`;
}

function shortened(text, most) {
  const [letters, half] = [[...text], Math.floor((most - 1) / 2)];
  return letters.length > most ? [...letters.slice(0, half), "\u2026", ...letters.slice(-half)].join("") : text;
}

const ruler = document.createElement("canvas").getContext("2d");

// In units of the font's size.
function widthOf(text, weight = "normal") {
  ruler.font = `${weight} 16px system-ui, sans-serif`;
  return ruler.measureText(text).width / 16;
}

function counted(number, thing) {
  return `${number} ${thing}${number === 1 ? "" : "s"}`;
}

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

function money(cost) {
  return cost !== 0 && Math.abs(cost) < 0.1 ? String(Number(cost.toPrecision(4))) : cost.toFixed(2);
}

function duration(seconds) {
  return `${Number(seconds.toPrecision(4))} s`;
}

// Keeps the end, which is where ids such as serial numbers differ.
function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `\u2026${letters.slice(1 - most).join("")}` : text;
}

function counted(number, thing) {
  return `${number} ${thing}${number === 1 ? "" : "s"}`;
}

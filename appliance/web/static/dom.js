// Building elements. A string child always becomes a text node, never markup.

export function h(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.className = classes.join(" ");
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
    }
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

// Redraws only when `data` differs from last time, so that a status each second leaves focus and selection alone.
const drawnFrom = new WeakMap();
export function redraw(element, data, draw) {
  const key = JSON.stringify(data ?? null);
  if (drawnFrom.get(element) === key) return false;
  fill(element, draw(data));
  drawnFrom.set(element, key);
  return true;
}

// One of JMA's colours, with the ink that can be read on it.
export function painted(element, colour) {
  const [r, g, b] = [1, 3, 5].map((at) => (parseInt(colour.slice(at, at + 2), 16) / 255) ** 2.2);
  element.classList.add("painted");
  element.style.setProperty("--paint", colour);
  element.style.setProperty("--ink", 0.2126 * r + 0.7152 * g + 0.0722 * b > 0.3 ? "#0b0d12" : "#ffffff");
  return element;
}

const RING = "M12 2.5a9.5 9.5 0 1 0 0 19a9.5 9.5 0 0 0 0-19z";
const ICONS = {
  well: `${RING}M7.5 12.3l3 3l6-6.3`,
  fault: "M12 3L2 20.5h20zM12 10v4.5M12 17.5v.1",
  limited: `${RING}M12 11v5.5M12 7.5v.1`,
  down: `${RING}M8.5 8.5l7 7M15.5 8.5l-7 7`,
  off: `${RING}M8 12h8`,
  bell: "M12 3c-4 0-6 3-6 7v5l-2 3h16l-2-3v-5c0-4-2-7-6-7zM10 21.5h4",
  mute: "M11 5L6 9H3v6h3l5 4zM16 9.5l5 5M21 9.5l-5 5",
  reset: "M4 12a8 8 0 1 0 2.5-5.8L4 8.5M4 4v4.5h4.5",
  flag: "M5 21V4h13l-3 4.5l3 4.5H5",
  wave: "M2 9q2.5-4 5 0t5 0t5 0t5 0M2 16q2.5-4 5 0t5 0t5 0t5 0",
  lock: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
};

export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

export const icon = (name) => shape("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, shape("path", { d: ICONS[name] }));

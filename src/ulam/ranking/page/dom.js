// Users' text enters the page only through textContent.

export const byId = (id) => document.getElementById(id);
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const number = (value) => value.toLocaleString("en");
export const calm = matchMedia("(prefers-reduced-motion: reduce)");

export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text, dir: "auto" });
}

// Shows the text in an element, or hides the element if there is none.
export function say(id, text) {
  byId(id).textContent = text || "";
  byId(id).hidden = !text;
}

export function cells(pairs) {
  return pairs.flatMap(([name, value]) => [element("span", "key", name), element("span", "value", value)]);
}

// Building elements. Data only ever becomes text nodes and attribute values, never markup.

export const $ = (selector) => document.querySelector(selector);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replace an element's children. Lists are flattened, and null, undefined and false left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Attributes that show `content()` beside the pointer while it is over the element. */
export function tip(content) {
  return { onpointermove: (event) => showTip(event, content(event)), onpointerleave: hideTip };
}

export function showTip(event, content) {
  const box = fill($("#tip"), content);
  box.hidden = false;
  const left = event.clientX + 14 + box.offsetWidth < innerWidth ? 14 : -14 - box.offsetWidth;
  box.style.left = `${Math.max(event.clientX + left, 4)}px`;
  box.style.top = `${Math.min(event.clientY + 14, innerHeight - box.offsetHeight - 4)}px`;
}

export function hideTip() {
  $("#tip").hidden = true;
}

/** Call `changed` with a form's field whenever one is set. */
export function watch(form, changed) {
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", (event) => event.target.name && changed(event.target));
}

// A text field that suggests nodes and hyperedges.

import { fill, html } from "./dom.js";
import { memberNames, swatch } from "./parts.js";
import { ask } from "./server.js";
import { counted } from "./words.js";

/** `chosen` gets the pick, and `current` gives the text to show at rest. */
export function picker(element, { chosen, current = () => "" }) {
  const input = element.querySelector("input");
  const list = html("ul", {
    role: "listbox",
    id: `${element.id}-options`,
    hidden: "",
    onmousedown: (event) => event.preventDefault(),
  });
  const attributes = {
    role: "combobox",
    autocomplete: "off",
    spellcheck: false,
    "aria-controls": list.id,
    "aria-expanded": false,
  };
  for (const [name, value] of Object.entries(attributes)) input.setAttribute(name, value);
  element.append(list);
  let options = [],
    active = 0,
    latest;

  function show(open) {
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", `${list.id}-${active}`);
    [...list.children].forEach((option, at) =>
      option.setAttribute("aria-selected", at === active && options.length > 0),
    );
  }

  function choose(item) {
    input.blur();
    chosen(item);
    input.value = current();
  }

  async function suggest(text) {
    const asked = (latest = ask("search", { text: text.slice(0, 500) }).catch((error) => error));
    const found = await asked;
    if (asked !== latest || document.activeElement !== input) return;
    [options, active] = [found instanceof Error ? [] : found, 0];
    const option = (item, at) =>
      html(
        "li",
        { role: "option", id: `${list.id}-${at}`, onclick: () => choose(item) },
        html("span", {}, swatch(item), item.label),
        html(
          "span",
          { class: "muted" },
          item.of === "node" ? counted(item.spans, "span") : memberNames(item),
        ),
      );
    fill(
      list,
      options.length
        ? options.map(option)
        : html("li", {}, html("span", {}, found.message ?? "Nothing has this in its name.")),
    );
    show(true);
  }

  input.addEventListener("input", () => suggest(input.value));
  input.addEventListener("focus", () => (input.select(), suggest("")));
  input.addEventListener("blur", () => (show(false), (input.value = current())));
  input.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && options.length) {
      event.preventDefault();
      active = (active + step + options.length) % options.length;
      show(true);
    } else if (event.key === "Enter") {
      event.preventDefault();
      await latest; // a quick typist gets the answer to all that was typed
      if (options[active]) choose(options[active]);
    } else if (event.key === "Escape") {
      input.blur();
    }
  });
}

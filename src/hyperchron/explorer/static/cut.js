// How well the network holds together over time, and where it is weakest.

import { band, roundValues, scale, timeAxis } from "./charts.js";
import { $, fill, html, svg, tip, watch } from "./dom.js";
import { aside, links, notice, remark, section } from "./parts.js";
import { answering } from "./server.js";
import { on, part, set, state } from "./state.js";
import { counted, length, number, stretch, time } from "./words.js";

const LEFT = 44,
  TOP = 10,
  BOTTOM = 210;
const form = $("#cut form"),
  element = $("#cut .answer");
const chosen = {}; // the server suits the other options to the data
let marks = [];

const request = answering(
  element,
  "cut",
  (answer, _, outdated) => {
    if (!outdated)
      for (const [name, value] of Object.entries(answer.options)) form.elements[name].value = value;
    marks = answer.weakest ? [{ start: answer.weakest[0], end: answer.weakest[1], alert: true }] : [];
    if (state.panel === "cut") set({ marks });
    if (!answer.cut)
      return notice(
        "Nothing to cut",
        "At none of these times are there two nodes. Look back further, or take more time.",
      );
    return [headline(answer), answer.envelope && picture(answer), sides(answer.cut)];
  },
  { working: "Cutting…", failed: () => set({ marks: (marks = []) }) },
);

function load() {
  if (state.panel !== "cut") return;
  if (!state.graph.connects) return fill(element, notice("Nothing to cut", "No hyperedge joins two nodes."));
  request({ ...part(form.elements.time.value), ...chosen });
  set({ marks });
}

function headline({ cut, weakest, window, options }) {
  const value = html("strong", {}, number(cut.value, 6));
  if (!weakest)
    return html(
      "p",
      { class: "headline" },
      "The cheapest way to part these ",
      counted(cut.nodes, "node"),
      " costs ",
      value,
      ".",
    );
  const [start, end] = weakest,
    selection = [start - window, end ?? state.graph.extent[1]];
  const when = html(
    "button",
    { class: "link", title: "Select this time", onclick: () => set({ selection, panel: "snapshot" }) },
    stretch(start, end),
  );
  return html(
    "div",
    {},
    html(
      "p",
      { class: "headline" },
      options.exact ? "Vulnerability window: " : "Lowest sample: ",
      when,
      ", when the cut is ",
      value,
      ".",
    ),
    remark(
      options.exact
        ? `The longest stretch at the lowest value${end > start ? `. It lasts ${length(end - start)}` : ""}.`
        : "Samples can miss a short outage. Look at every change to find the vulnerability window.",
    ),
  );
}

function picture({ envelope: { times, lowest, highest }, range, weakest }) {
  const width = Math.max(element.offsetWidth - 56, 360),
    peak = Math.max(...highest) || 1;
  const x = scale(range, [LEFT, width]),
    y = scale([0, peak * 1.05], [BOTTOM, TOP]);
  let line = "",
    spread = "";
  times.forEach((start, at) => {
    if (lowest[at] == null) return;
    const [left, right] = [x(start), x(times[at + 1] ?? range[1])];
    line += `${lowest[at - 1] == null ? "M" : "L"}${left} ${y(lowest[at])}H${right}`;
    spread += `M${left} ${y(lowest[at])}V${y(highest[at])}H${right}V${y(lowest[at])}Z`;
  });
  const reading = (event) => {
    const moment = x.invert(event.clientX - event.currentTarget.getBoundingClientRect().left);
    const at = Math.max(
      times.findLastIndex((start) => start <= moment),
      0,
    );
    const values = [...new Set([lowest[at], highest[at]])].map((value) =>
      value == null ? "fewer than two nodes" : number(value, 6),
    );
    return [html("strong", {}, values.join(" to ")), remark(`from ${time(times[at])}`)];
  };
  return svg(
    "svg",
    {
      class: "evolution",
      width,
      height: BOTTOM + 22,
      role: "img",
      "aria-label": "The minimum cut over time",
      ...tip(reading),
    },
    roundValues(0, y.high, 5).map((value) => [
      svg("line", { class: "grid", x1: LEFT, x2: width, y1: y(value), y2: y(value) }),
      svg(
        "text",
        { x: LEFT - 8, y: y(value) + 4, "text-anchor": "end" },
        value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }),
      ),
    ]),
    timeAxis(x, TOP, BOTTOM),
    band(x, ...weakest, { class: "band", y: TOP, height: BOTTOM - TOP }),
    svg("path", { class: "spread", d: spread }),
    svg("path", { class: "lowest", d: line }),
  );
}

function sides({ value, nodes, components, side, edges }) {
  const apart = `Nothing. The nodes already lie in ${number(components)} components.`;
  return html(
    "div",
    { class: "columns" },
    section(
      ["Who is cut off", aside(`${number(side.total)} of ${counted(nodes, "node")}`)],
      links(side.first, side.total),
    ),
    section(
      ["What they hang on", aside(counted(edges.total, "hyperedge"))],
      value === 0 && !edges.total ? remark(apart) : links(edges.first, edges.total),
    ),
  );
}

export function startCut() {
  form.hidden = !state.graph.connects;
  watch(form, ({ name, value }) => {
    if (name !== "time") chosen[name] = value;
    load();
  });
  on(["panel", "selection", "hidden"], load);
}

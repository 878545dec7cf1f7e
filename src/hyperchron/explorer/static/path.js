// The time-respecting path between two picks.

import { band, scale, timeAxis } from "./charts.js";
import { $, html, svg, watch } from "./dom.js";
import { colorOf, link, notice, remark, table } from "./parts.js";
import { picker } from "./picker.js";
import { answering } from "./server.js";
import { on, part, set, state } from "./state.js";
import { clipped, counted, length, stretch, time } from "./words.js";

const ROW = 30,
  NAMES = 150;
const form = $("#path form"),
  element = $("#path .answer");
let marks = [];

const request = answering(
  element,
  "path",
  (path, _, outdated) => {
    // The server suggests the ends that were not picked.
    if (!outdated) Object.assign(state, { source: path.source, target: path.target });
    showEnds();
    marks =
      path.steps
        ?.filter((step) => step.entry != null)
        .map((step) => ({ start: step.entry, end: step.exit })) ?? [];
    if (state.panel === "path") set({ marks });
    return path.steps ? found(path) : missing(path);
  },
  { working: "Searching…", failed: () => set({ marks: (marks = []) }) },
);

function load() {
  showEnds();
  if (state.panel !== "path") return;
  const { source, target } = state,
    { objective, relay, time } = Object.fromEntries(new FormData(form));
  request({
    ...part(time),
    of: (source ?? target)?.of,
    source: source?.key,
    target: target?.key,
    objective,
    relay,
  });
  set({ marks });
}

function showEnds() {
  for (const end of ["source", "target"]) {
    const input = $(`#${end} input`);
    if (input !== document.activeElement) input.value = state[end]?.label ?? "";
  }
}

function missing({ source, target }) {
  if (!source && !target)
    return notice("No path to suggest", "No hyperedge here joins two nodes. Choose the two ends above.");
  const advice = state.graph.extent
    ? "A path must move forward in time. Try all time, another way of passing on, or the other direction."
    : "No chain of hyperedges leads there.";
  if (source && target) return notice(`No path from ${source.label} to ${target.label}`, advice);
  return notice(
    source ? `Nothing can be reached from ${source.label}` : `Nothing reaches ${target.label}`,
    advice,
  );
}

function found({ source, target, hops, departure, arrival, steps, more }) {
  const taking = departure != null && arrival != null ? `, taking ${length(arrival - departure)}` : "";
  const when = (value) => (value == null ? "" : time(value));
  const timed = steps.some((step) => (step.entry ?? step.exit) != null);
  const rows = steps.map(({ edge, via, start, end, entry, exit }) => [
    link(edge),
    via && link(via),
    ...(timed ? [stretch(start, end), when(entry), when(exit)] : []),
  ]);
  return [
    html(
      "p",
      { class: "headline" },
      link(source),
      " reaches ",
      link(target),
      " in ",
      html("strong", {}, counted(hops, "hop")),
      `${taking}.`,
    ),
    timed && picture(steps),
    steps.length > 0 &&
      table(["Hyperedge", "Through", ...(timed ? ["Holds", "Message enters", "Leaves"] : [])], rows),
    more > 0 && remark(`${counted(more, "further step")} not shown.`),
  ];
}

function picture(steps) {
  const times = steps.flatMap((step) => [step.entry, step.exit]).filter((value) => value != null);
  const [low, high] = [Math.min(...times), Math.max(...times)];
  const margin = (high - low) * 0.04 || Math.max(Math.abs(low) * 1e-9, 1);
  const width = Math.max(element.clientWidth - 56, 420),
    bottom = steps.length * ROW + 4;
  const x = scale([low - margin, high + margin], [NAMES, width]);
  const middle = (row) => (row + 0.5) * ROW;
  const entryOf = (step) => x(step.entry ?? x.low),
    exitOf = (step) => x(step.exit ?? (step.entry == null ? x.low : x.high));

  const spans = steps.map(({ edge, start, end }, row) =>
    svg(
      "g",
      { class: "step", onclick: () => set({ pick: edge }) },
      svg("text", { class: "name", x: NAMES - 12, y: middle(row) + 4 }, clipped(edge.label, 20)),
      band(x, start, end, { y: middle(row) - 7, height: 14, fill: colorOf(edge), stroke: colorOf(edge) }),
    ),
  );
  const message = steps.map((step, row) => {
    const [entry, exit, y] = [entryOf(step), exitOf(step), middle(row)];
    const from = row > 0 && exitOf(steps[row - 1]),
      hasRoom = from > NAMES + 170;
    return [
      row > 0 && svg("path", { class: "waiting", d: `M${from} ${y - ROW}V${y}H${entry}` }),
      row > 0 &&
        svg(
          "text",
          {
            class: "halo",
            x: hasRoom ? from - 10 : from + 10,
            y: hasRoom ? y + 4 : y - 7,
            "text-anchor": hasRoom ? "end" : "start",
          },
          `via ${clipped(step.via.label, 24)}`,
        ),
      svg("line", { class: "carried", x1: entry, x2: exit, y1: y, y2: y }),
      [entry, exit].map((cx) => svg("circle", { cx, cy: y, r: 2.5 })),
    ];
  });
  return svg(
    "svg",
    { class: "journey", width, height: bottom + 22, role: "img", "aria-label": "The path over time" },
    timeAxis(x, 0, bottom),
    spans,
    message,
  );
}

export function startPath() {
  for (const [end, other] of [
    ["source", "target"],
    ["target", "source"],
  ]) {
    const chosen = (item) =>
      set({ [end]: item, [other]: state[other]?.of === item.of ? state[other] : null });
    picker($(`#${end}`), { chosen, current: () => state[end]?.label ?? "" });
  }
  $("#swap").onclick = () => set({ source: state.target, target: state.source });
  watch(form, load);
  on(["panel", "source", "target", "selection", "hidden"], load);
}

// Who is with whom in the selected time.

import { $, fill, html, svg, tip } from "./dom.js";
import { colorOf, isSame, memberNames, notice, swatch } from "./parts.js";
import { answering } from "./server.js";
import { on, part, set, state } from "./state.js";
import { clipped, counted, number, stretch } from "./words.js";

const element = $("#snapshot .answer");
let size = { width: 900, height: 560 },
  pickable = [];

const request = answering(element, "snapshot", (snapshot, question) => {
  set({ snapshot });
  fill($("#snapshot .caption"), caption(snapshot));
  if (snapshot.nodes.length) return picture(snapshot, question);
  const advice = state.selection
    ? "Drag over the timeline to select another time."
    : "There are no hyperedges with members to show.";
  return notice("Nothing holds here", advice);
});

function load() {
  if (element.clientWidth) size = { width: element.clientWidth, height: element.clientHeight };
  const pinned = [state.around, state.pick].filter((item) => item?.of === "node").map((node) => node.key);
  const places = state.snapshot?.nodes.map(({ key, x, y }) => [key, x, y]) ?? [];
  request({ ...part(), ...size, around: state.around?.key, pinned, places });
  $("#everyone").hidden = !state.around;
}

function caption({ edges, present, nodes, pairs }) {
  return [
    html("strong", {}, `${counted(edges, "hyperedge")}${state.around ? ` with ${state.around.label}` : ""}`),
    ` among ${counted(present, "node")}.`,
    nodes.length < present && ` The ${nodes.length} busiest are shown.`,
    pairs.length > 0 &&
      ` Lines join those most often together${state.graph.extent ? "; select less time to see each hyperedge" : ""}.`,
  ];
}

/** A name that had no room shows only while its node is pointed at or picked. */
function name({ caption, label, x, y, radius }) {
  const [text, left, top, side] = caption ?? [clipped(label, 26), x, y + radius + 8, 0];
  return svg(
    "text",
    {
      class: caption ? "halo" : "halo crowded",
      x: left,
      y: top,
      "text-anchor": ["end", "middle", "start"][side + 1],
    },
    text,
  );
}

function picture({ nodes, groups, pairs }, { width, height }) {
  const root = svg("svg", {
    class: "network",
    viewBox: `0 0 ${width} ${height}`,
    width: "100%",
    height: "100%",
    role: "img",
    "aria-label": "Snapshot",
  });
  const touching = nodes.map(() => []); // for each node, the outlines and lines at it, with their members
  const add = (shape, members) => (
    members.forEach((member) => touching[member].push([shape, members])),
    shape
  );
  const light = (shapes) => {
    root.querySelectorAll(".lit").forEach((shape) => shape.classList.remove("lit"));
    shapes.forEach((shape) => shape.classList.add("lit"));
    root.classList.toggle("dimmed", shapes.length > 0);
  };

  const outlines = groups.map(({ edge, spans, members, outline, opacity }) => {
    const about = () => [
      html("strong", {}, swatch(edge), edge.label),
      spans > 1 && ` and ${number(spans - 1)} more like it`,
      html("p", { class: "muted" }, stretch(edge.start, edge.end)),
      memberNames(edge),
    ];
    const attributes = {
      class: "outline",
      d: `M${outline.join("L")}Z`,
      "--color": colorOf(edge),
      "--opacity": opacity,
      onclick: () => set({ pick: edge }),
    };
    return add(svg("path", { ...attributes, ...tip(about) }), members);
  });
  const lines = pairs.map(([pair, thickness]) => {
    const [first, second] = pair.map((at) => nodes[at]);
    const ends = { x1: first.x, y1: first.y, x2: second.x, y2: second.y };
    return add(svg("line", { class: "pair", ...ends, "stroke-width": thickness }), pair);
  });
  const dots = nodes.map((node, at) =>
    svg(
      "g",
      {
        class: "node",
        ...(!groups.length && { "--color": colorOf({ kind: node.commonest }) }),
        ...tip(() => [
          html("strong", {}, node.label),
          html("p", { class: "muted" }, `in ${counted(node.spans, "span")}`),
        ]),
        onpointerenter: () =>
          light([
            dots[at],
            ...touching[at].flatMap(([shape, members]) => [shape, ...members.map((member) => dots[member])]),
          ]),
        onpointerout: (event) => dots[at].contains(event.relatedTarget) || light([]),
        onclick: () => set({ pick: node }),
        ondblclick: () => set({ around: node }),
      },
      svg("circle", { class: "reach", cx: node.x, cy: node.y, r: node.radius + 4 }),
      svg("circle", { cx: node.x, cy: node.y, r: node.radius }),
      name(node),
    ),
  );

  pickable = [
    ...groups.map(({ edge }, at) => [edge, outlines[at]]),
    ...nodes.map((node, at) => [node, dots[at]]),
  ];
  showPick();
  return fill(root, outlines, lines, dots);
}

function showPick() {
  for (const [item, shape] of pickable) shape.classList.toggle("picked", isSame(item, state.pick));
}

export function startSnapshot() {
  $("#everyone").onclick = () => set({ around: null });
  on(["selection", "hidden", "around"], load);
  on(["pick"], () => {
    showPick();
    const { nodes = [], present = 0 } = state.snapshot ?? {};
    if (
      state.pick?.of === "node" &&
      nodes.length < present &&
      !nodes.some((node) => isSame(node, state.pick))
    )
      load();
  });
  load();
  new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = element;
    if (width && (width !== size.width || height !== size.height)) load();
  }).observe(element);
}

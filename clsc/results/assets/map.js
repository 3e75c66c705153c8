// The map, drawn on plain axes with its own projection: Plotly's maps fetch their outlines from the network.
"use strict";

const network = embedded("map");
const { places, flows } = network;
const LEGS = ["supply", "delivery", "collection", "recovery"];
// Largest first, so that sites at one place nest and all stay visible.
const MARKERS = {
  unused: { name: "Not opened", symbol: "circle", size: 9, color: "white", edge: "#7d8a99" },
  close: { name: "To close", symbol: "x", size: 13, color: "#c0392b" },
  "new plant": { name: "New-product plant", symbol: "square", size: 19, color: "#16355e" },
  "hybrid plant": { name: "Hybrid plant", symbol: "square", size: 19, color: "#16355e" },
  "remanufacturing plant": { name: "Remanufacturing plant", symbol: "diamond", size: 17, color: "#d9782d" },
  "distribution center": { name: "Distribution center", symbol: "circle", size: 15, color: "#2f7fd0" },
  "hybrid center": { name: "Hybrid center", symbol: "circle", size: 14, color: "#7650b5" },
  "collection center": { name: "Collection center", symbol: "triangle-up", size: 13, color: "#178a63" },
};
const MOST_LABELS = 40;
const WIDTH_CLASSES = 8; // lines of one width share a trace, which keeps thousands of them quick

// Plotly reads tags in any text, so every name passes through here.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const LARGE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const figure = (value) => (Math.abs(value) >= 100 ? LARGE : SMALL).format(value);
const money = (value) => `${figure(value)} ${asText(network.currency)}`;
const extent = (values) =>
  values.reduce(([low, high], v) => (v === null ? [low, high] : [Math.min(low, v), Math.max(high, v)]), [Infinity, -Infinity]);
const mercator = (latitude) =>
  (Math.asinh(Math.tan((Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180)) * 180) / Math.PI;

// Cuts the globe at the widest stretch without a place, so that a network across the Pacific stays in one piece.
function project() {
  const sorted = places.x.filter((x) => x !== null).sort((a, b) => a - b);
  let [west, widest] = [sorted[0], sorted[0] + 360 - sorted.at(-1)];
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] > Math.max(widest, 150)) [west, widest] = [sorted[i], sorted[i] - sorted[i - 1]];
  }
  places.x = places.x.map((x) => (x !== null && x < west ? x + 360 : x));
  places.y = places.y.map((y) => (y === null ? null : mercator(y)));
}

// The countries near the view, from TopoJSON arcs: steps on a grid, shared between neighbours.
function landTrace(view) {
  const { transform, arcs, rings } = embedded("countries");
  const decoded = arcs.map((steps) => {
    let [x, y] = [0, 0];
    return steps.map(([dx, dy]) => [
      (x += dx) * transform.scale[0] + transform.translate[0],
      mercator((y += dy) * transform.scale[1] + transform.translate[1]),
    ]);
  });
  const reach = 2 * Math.max(view.x[1] - view.x[0], view.y[1] - view.y[0], 10);
  const near = ([low, high], [from, to], shift) => high + shift > from - reach && low + shift < to + reach;
  const land = { x: [], y: [] };
  for (const ring of rings) {
    const points = ring.flatMap((arc) => (arc < 0 ? decoded[~arc].slice().reverse() : decoded[arc]));
    let last = points[0][0];
    const xs = points.map(([x]) => (last = x + 360 * Math.round((last - x) / 360)));
    const ys = points.map(([, y]) => y);
    for (const shift of [-360, 0, 360]) {
      if (!near(extent(xs), view.x, shift) || !near(extent(ys), view.y, 0)) continue;
      land.x.push(...xs.map((x) => x + shift), null);
      land.y.push(...ys, null);
    }
  }
  const line = { color: "#c3cbd4", width: 0.8 };
  return { ...land, meta: "land", mode: "lines", fill: "toself", fillcolor: "#fbfaf7", line, hoverinfo: "skip", showlegend: false };
}

// The chosen flows, summed over products for each leg and pair of places.
function lanesOf(product, legs) {
  const lanes = new Map();
  flows.leg.forEach((leg, i) => {
    const [from, to] = [flows.origin[i], flows.destination[i]];
    if (!legs.has(leg) || (product >= 0 && flows.product[i] !== product)) return;
    if (from === to || places.x[from] === null || places.x[to] === null) return;
    const key = `${leg} ${from} ${to}`;
    if (!lanes.has(key)) lanes.set(key, { leg, from, to, quantity: 0, cost: 0 });
    lanes.get(key).quantity += flows.quantity[i];
    lanes.get(key).cost += flows.cost[i];
  });
  return [...lanes.values()];
}

// Bends to the right of the direction of travel, so that outbound and returning flows do not hide each other.
function along(lane, t) {
  const [x, y] = [places.x[lane.from], places.y[lane.from]];
  const [dx, dy] = [places.x[lane.to] - x, places.y[lane.to] - y];
  const bend = (network.kind === "diagram" ? 0.08 : 0.3) * t * (1 - t);
  return [x + t * dx + bend * dy, y + t * dy - bend * dx];
}

function flowTraces(lanes) {
  const most = extent(lanes.map((lane) => lane.quantity))[1] || 1;
  const crowded = lanes.length > 1500;
  // The more long, heavy lines between plants and centers, the finer all are drawn.
  const trunks = lanes.filter((lane) => ["supply", "recovery"].includes(LEGS[lane.leg])).length;
  const weight = Math.min(1, Math.sqrt(50 / trunks));
  const segments = crowded ? 3 : 12;
  const lines = new Map();
  const middles = { x: [], y: [], text: [], meta: "lanes", mode: "none", hoverinfo: "text", showlegend: false };
  for (const lane of lanes) {
    const size = Math.round(WIDTH_CLASSES * Math.sqrt(lane.quantity / most));
    const leg = LEGS[lane.leg];
    if (!lines.has(leg + size)) {
      const color = getComputedStyle(document.querySelector(`.leg.${leg}`)).getPropertyValue("--colour");
      const line = { color, width: (crowded ? 0.4 : 0.7) + 0.1 * weight * size * size };
      const opacity = crowded ? 0.45 : 0.7;
      lines.set(leg + size, { x: [], y: [], meta: leg, mode: "lines", line, opacity, hoverinfo: "skip", showlegend: false });
    }
    const trace = lines.get(leg + size);
    for (let step = 0; step <= segments + 1; step++) {
      const [x, y] = step <= segments ? along(lane, step / segments) : [null, null];
      trace.x.push(x);
      trace.y.push(y);
    }
    const [x, y] = along(lane, 0.5);
    middles.x.push(x);
    middles.y.push(y);
    const ends = `${asText(places.name[lane.from])} → ${asText(places.name[lane.to])}`;
    middles.text.push(`<b>${ends}</b><br>${leg}: ${figure(lane.quantity)} units<br>transport: ${money(lane.cost)}`);
  }
  return [...[...lines.values()].sort((a, b) => a.line.width - b.line.width), middles];
}

function placeTraces(sites) {
  const details = places.name.map((name) => [`<b>${asText(name)}</b>`]);
  const { place, demand, returns, cost } = network.retailers;
  place.forEach((at, i) =>
    details[at].push(`Demand ${figure(demand[i])}, returns ${figure(returns[i])}, cost to serve ${money(cost[i])}`),
  );
  const unused = (site) => site.marker === "unused";
  for (const site of [...sites].sort((a, b) => unused(a) - unused(b))) details[site.place].push(asText(site.text));
  const describe = (lines) => (lines.length > 16 ? [...lines.slice(0, 15), `and ${lines.length - 15} more`] : lines);
  const points = (name, spots, marker) => ({
    name,
    marker,
    mode: "markers",
    hoverinfo: "text",
    x: spots.map((at) => places.x[at]),
    y: spots.map((at) => places.y[at]),
    text: spots.map((at) => describe(details[at]).join("<br>")),
  });
  const traces = [points("Retailer", place, { color: "#5d6b7c", size: place.length > 1000 ? 2.5 : 4.5 })];
  for (const [key, { name, edge, ...marker }] of Object.entries(MARKERS)) {
    const spots = new Set(sites.filter((site) => site.marker === key).map((site) => site.place));
    if (spots.size) traces.push(points(name, [...spots], { ...marker, line: { color: edge ?? "white", width: 1.3 } }));
  }
  return traces;
}

// Names for the open sites, and for all of a diagram, leaving out any that would cover another.
function placeLabels(sites, view) {
  const diagram = network.kind === "diagram";
  const plantsFirst = [...sites].sort((a, b) => (a.product < 0) - (b.product < 0));
  const named = new Set(plantsFirst.filter((site) => site.marker !== "unused").map((site) => site.place));
  if (diagram) places.name.forEach((_, at) => named.add(at));
  const box = document.getElementById("map");
  let [across, up] = [(box.clientWidth - 190) / (view.x[1] - view.x[0]), box.clientHeight / (view.y[1] - view.y[0])];
  if (!diagram) across = up = Math.min(across, up);
  const labels = [];
  for (const at of named) {
    const [x, y, name] = [places.x[at], places.y[at], places.name[at].slice(0, 28)];
    if (x === null || (!diagram && labels.length === MOST_LABELS)) continue;
    const isFree = (yshift) =>
      labels.every(
        (other) =>
          Math.abs((other.y - y) * up + other.yshift - yshift) >= 15 ||
          Math.abs(other.x - x) * across >= 3.2 * (other.text.length + name.length) + 4,
      );
    const beside = diagram && x !== 1;
    const yshift = (beside ? [0] : diagram ? [16] : [17, -17]).find(isFree);
    if (yshift === undefined) continue;
    const side = beside ? { xanchor: x ? "left" : "right", xshift: x ? 8 : -12 } : {};
    const look = { showarrow: false, font: { size: 11 }, bgcolor: "rgba(255,255,255,0.75)", borderpad: 0 };
    labels.push({ x, y, yshift, text: asText(name), ...look, ...side });
  }
  return labels;
}

function wholeView() {
  if (network.kind === "diagram") return { x: [-0.35, 2.35], y: [-0.02, 1.04] };
  const [x, y] = [extent(places.x), extent(places.y)];
  const room = 0.06 * Math.max(x[1] - x[0], y[1] - y[0]) || 1;
  return { x: [x[0] - room, x[1] + room], y: [y[0] - room, y[1] + room] };
}

if (network.kind === "geographic") project();
const view = wholeView();
const land = network.kind === "geographic" ? [landTrace(view)] : [];

function drawMap() {
  const product = Number(document.getElementById("product").value);
  const legs = new Set([...document.querySelectorAll("[name=leg]:checked")].map((box) => Number(box.value)));
  const sites = network.sites.filter((site) => product < 0 || site.product < 0 || site.product === product);
  const axis = { visible: network.kind === "plane", zeroline: false };
  return plot("map", [...land, ...flowTraces(lanesOf(product, legs)), ...placeTraces(sites)], {
    xaxis: { ...axis, range: [...view.x] },
    yaxis: { ...axis, range: [...view.y], ...(network.kind === "diagram" ? {} : { scaleanchor: "x" }) },
    annotations: placeLabels(sites, view),
    plot_bgcolor: land.length ? "#e4edf5" : "#fbfcfd",
    legend: { orientation: "v", x: 1.01, y: 0.95, yanchor: "top" },
    showlegend: true,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    uirevision: "keep the zoom when a filter changes",
  });
}

document.getElementById("filters").addEventListener("change", drawMap);
drawMap();

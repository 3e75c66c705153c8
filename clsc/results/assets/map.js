// The map, drawn on plain axes with its own projection: Plotly's maps fetch their outlines from the network.
"use strict";

const UNUSED = { name: "Not opened", symbol: "circle", size: 9, color: "white", edge: "#7d8a99" };
const CLOSED = { symbol: "x", size: 13, color: "#c0392b" };
const MOST_LABELS = 40;
const WIDTH_CLASSES = 8; // lines of one width share a trace, which keeps thousands of them quick

// What `showMap` was last given, its projected places, the whole view, the land in it and the largest flow.
let network, places, view, land, widest;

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
  let [west, stretch] = [sorted[0], sorted[0] + 360 - sorted.at(-1)];
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] > Math.max(stretch, 150)) [west, stretch] = [sorted[i], sorted[i] - sorted[i - 1]];
  }
  places.x = places.x.map((x) => (x !== null && x < west ? x + 360 : x));
  places.y = places.y.map((y) => (y === null ? null : mercator(y)));
}

// The countries near the view, from TopoJSON arcs: steps on a grid, shared between neighbours.
function landTrace({ transform, arcs, rings }) {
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

// The flows that pass a test, summed over products for each layer and pair of places.
function lanesOf(isChosen) {
  const { flows } = network;
  const lanes = new Map();
  flows.layer.forEach((layer, i) => {
    const [from, to] = [flows.origin[i], flows.destination[i]];
    if (!isChosen(i) || from === to || places.x[from] === null || places.x[to] === null) return;
    const key = `${flows.scenario[i]} ${flows.period[i]} ${layer} ${from} ${to}`;
    if (!lanes.has(key)) lanes.set(key, { layer, from, to, quantity: 0, cost: 0, products: [] });
    const lane = lanes.get(key);
    lane.quantity += flows.quantity[i];
    lane.cost += flows.cost[i];
    if (flows.product[i] >= 0) lane.products.push(flows.product[i]);
  });
  return [...lanes.values()];
}

const largest = (lanes) => extent(lanes.map((lane) => lane.quantity))[1] || 1;

// Bends to the right of the direction of travel, so that outbound and returning flows do not hide each other.
function along(lane, t) {
  const [x, y] = [places.x[lane.from], places.y[lane.from]];
  const [dx, dy] = [places.x[lane.to] - x, places.y[lane.to] - y];
  const bend = (network.kind === "diagram" ? 0.08 : 0.3) * t * (1 - t);
  return [x + t * dx + bend * dy, y + t * dy - bend * dx];
}

function flowTraces(lanes, most) {
  const crowded = lanes.length > 1500;
  // The more long, heavy lines between sites, the finer all are drawn.
  const trunks = lanes.filter((lane) => network.layers[lane.layer].trunk).length;
  const weight = Math.min(1, Math.sqrt(50 / trunks));
  const segments = crowded ? 3 : 12;
  const lines = new Map();
  const middles = { x: [], y: [], text: [], meta: "lanes", mode: "none", hoverinfo: "text", showlegend: false };
  for (const lane of lanes) {
    const size = Math.round(WIDTH_CLASSES * Math.sqrt(lane.quantity / most));
    const { name, colour } = network.layers[lane.layer];
    const key = `${lane.layer} ${size}`;
    if (!lines.has(key)) {
      const line = { color: colour, width: (crowded ? 0.4 : lanes.length > 80 ? 0.7 : 1.3) + 0.1 * weight * size * size };
      const opacity = crowded ? 0.45 : 0.7;
      lines.set(key, { x: [], y: [], meta: name, mode: "lines", line, opacity, hoverinfo: "skip", showlegend: false });
    }
    const trace = lines.get(key);
    for (let step = 0; step <= segments + 1; step++) {
      const [x, y] = step <= segments ? along(lane, step / segments) : [null, null];
      trace.x.push(x);
      trace.y.push(y);
    }
    const [x, y] = along(lane, 0.5);
    middles.x.push(x);
    middles.y.push(y);
    const ends = `${asText(places.name[lane.from])} → ${asText(places.name[lane.to])}`;
    const named = network.products.length > 1 && lane.products.length && lane.products.length <= 3;
    const goods = named ? ` of ${asText(lane.products.map((at) => network.products[at]).join(", "))}` : "";
    middles.text.push(`<b>${ends}</b><br>${asText(name)}: ${figure(lane.quantity)} units${goods}<br>transport: ${money(lane.cost)}`);
  }
  return [...[...lines.values()].sort((a, b) => a.line.width - b.line.width), middles];
}

function placeTraces(sites) {
  const details = places.name.map((name) => [`<b>${asText(name)}</b>`]);
  const { place, demand, returns, cost } = network.retailers;
  const scope = network.periods.length > 1 ? "In all periods: demand" : "Demand";
  place.forEach((at, i) =>
    details[at].push(`${scope} ${figure(demand[i])}, returns ${figure(returns[i])}, cost to serve ${money(cost[i])}`),
  );
  const unused = (site) => site.state === "unused";
  for (const site of [...sites].sort((a, b) => unused(a) - unused(b))) details[site.place].push(asText(site.text));
  const describe = (lines) => (lines.length > 16 ? [...lines.slice(0, 15), `and ${lines.length - 15} more`] : lines);
  const points = (name, spots, marker) => ({
    name: asText(name),
    marker,
    customdata: spots,
    mode: "markers",
    hoverinfo: "text",
    x: spots.map((at) => places.x[at]),
    y: spots.map((at) => places.y[at]),
    text: spots.map((at) => describe(details[at]).join("<br>")),
  });
  const traces = [points("Retailer", place, { color: "#5d6b7c", size: place.length > 1000 ? 2.5 : 4.5 })];
  const add = ({ name, edge, ...marker }, isMarked) => {
    const spots = new Set(sites.filter(isMarked).map((site) => site.place));
    if (spots.size) traces.push(points(name, [...spots], { ...marker, line: { color: edge ?? "white", width: 1.3 } }));
  };
  add(UNUSED, unused);
  add({ ...CLOSED, name: network.periods.length ? "Closed" : "To close" }, (site) => site.state === "close");
  for (const [kind, look] of Object.entries(network.markers)) add(look, (site) => site.state === "open" && site.marker === kind);
  return traces;
}

// Names for the open sites, and for all of a diagram, leaving out any that would cover another.
function placeLabels(sites) {
  const diagram = network.kind === "diagram";
  const plantsFirst = [...sites].sort((a, b) => (a.product < 0) - (b.product < 0));
  const named = new Set(plantsFirst.filter((site) => site.state !== "unused").map((site) => site.place));
  if (diagram) places.name.forEach((_, at) => named.add(at));
  const box = document.getElementById("map");
  let [across, up] = [(box.clientWidth - 190) / (view.x[1] - view.x[0]), box.clientHeight / (view.y[1] - view.y[0])];
  if (!diagram) across = up = Math.min(across, up);
  const lastColumn = extent(places.x)[1];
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
    const beside = diagram && (x === 0 || x === lastColumn);
    const yshift = (beside ? [0] : diagram ? [16] : [17, -17]).find(isFree);
    if (yshift === undefined) continue;
    const side = beside ? { xanchor: x ? "left" : "right", xshift: x ? 8 : -12 } : {};
    const look = { showarrow: false, font: { size: 11 }, bgcolor: "rgba(255,255,255,0.75)", borderpad: 0 };
    labels.push({ x, y, yshift, text: asText(name), ...look, ...side });
  }
  return labels;
}

function wholeView() {
  const [x, y] = [extent(places.x), extent(places.y)];
  if (network.kind === "diagram") return { x: [-0.18 * (x[1] || 1), x[1] + 0.18 * (x[1] || 1)], y: [-0.02, 1.04] };
  const room = 0.06 * Math.max(x[1] - x[0], y[1] - y[0]) || 1;
  return { x: [x[0] - room, x[1] + room], y: [y[0] - room, y[1] + room] };
}

const choice = (name, otherwise = -1) => Number(document.getElementById(name)?.value ?? otherwise);

// The sites as they are in this period and scenario.
function sitesAt(period, scenario) {
  return network.sites.map((site) => {
    const states = site.states[scenario] ?? site.states[-1];
    const [state, text] = states?.[Math.max(period, 0)] ?? ["unused", "decided in each scenario"];
    return { ...site, state, text: `${site.label}: ${text}` };
  });
}

function drawMap() {
  const { flows } = network;
  const [period, scenario] = [choice("period", network.periods.length - 1), choice("scenario")];
  const inView = (i) => flows.period[i] === period && flows.scenario[i] === scenario;
  // A large result holds the products of some views as one.
  const merged = flows.product.some((product, i) => product < 0 && inView(i));
  document.getElementById("product")?.toggleAttribute("disabled", merged);
  const product = merged ? -1 : choice("product");
  const layers = new Set([...document.querySelectorAll("[name=leg]:checked")].map((box) => Number(box.value)));
  const lanes = lanesOf((i) => inView(i) && layers.has(flows.layer[i]) && (product < 0 || flows.product[i] === product));
  const sites = sitesAt(period, scenario).filter((site) => product < 0 || site.product < 0 || site.product === product);
  // One scale for all periods and scenarios, so that growth shows.
  const most = product < 0 && layers.size === network.layers.length ? widest : largest(lanes);
  const axis = { visible: network.kind === "plane", zeroline: false };
  return plot("map", [...land.traces, ...flowTraces(lanes, most), ...placeTraces(sites)], {
    xaxis: { ...axis, range: [...view.x] },
    yaxis: { ...axis, range: [...view.y], ...(network.kind === "diagram" ? {} : { scaleanchor: "x" }) },
    annotations: placeLabels(sites),
    plot_bgcolor: land.traces.length ? "#e4edf5" : "#fbfcfd",
    legend: { orientation: "v", x: 1.01, y: 0.95, yanchor: "top" },
    showlegend: true,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    uirevision: "keep the zoom when a filter changes",
  });
}

function announceClick({ points, event }) {
  const keys = network.sites.filter((site) => site.place === points[0].customdata).map((site) => site.key);
  const detail = { keys, x: event.clientX, y: event.clientY };
  if (keys.length) document.getElementById("map").dispatchEvent(new CustomEvent("sites-click", { bubbles: true, detail }));
}

// May be called again with other data. A click on a place with sites raises "sites-click" on #map.
async function showMap(data, countries) {
  [network, places] = [data, { ...data.places }];
  const geographic = network.kind === "geographic";
  if (geographic) project();
  view = wholeView();
  const shown = JSON.stringify([network.kind, view]);
  if (land?.shown !== shown) land = { shown, traces: geographic ? [landTrace(countries)] : [] };
  widest = largest(lanesOf(() => true));
  document.getElementById("filters").onchange = drawMap;
  const map = await drawMap();
  map.removeListener("plotly_click", announceClick);
  map.on("plotly_click", announceClick);
  return map;
}

if (document.getElementById("map-data")) showMap(embedded("map"), embedded("countries"));

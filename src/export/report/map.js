// The report's map. Names from feeds reach the page through textContent only.
/* global L */
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const profile = byId("profile");
const systemChoice = byId("system");
const state = { side: "plan", both: false, byLine: false, selected: null };

function element(tag, text, className) {
  const made = document.createElement(tag);
  made.textContent = text ?? "";
  if (className) made.className = className;
  return made;
}

function position([x, y]) {
  return L.CRS.EPSG3857.unproject(L.point(data.origin[0] + data.unit * x, data.origin[1] - data.unit * y));
}

/** The positions along each part of a path of the pictures, which has only moves and relative steps. */
function parts(path) {
  return path.split("M").slice(1).map((part) => {
    const numbers = part.split(/[l ]/).map(Number);
    const points = [];
    for (let at = 0, x = 0, y = 0; at < numbers.length; at += 2) points.push(position([(x += numbers[at]), (y += numbers[at + 1])]));
    return points;
  });
}

const parsed = new Map();

/** A path of the pictures as a layer that looks the same. */
function layerOf(path, style) {
  if (!parsed.has(path)) parsed.set(path, parts(path.getAttribute("d")));
  const fill = path.getAttribute("fill") ?? "none";
  const look = { color: path.getAttribute("stroke"), weight: Number(path.getAttribute("stroke-width")), interactive: false, ...style };
  return fill === "none" ? L.polyline(parsed.get(path), look) : L.polygon(parsed.get(path), { ...look, fillColor: fill, fillOpacity: 1 });
}

function makePane(id) {
  const map = L.map(id, { renderer: L.canvas({ tolerance: 5 }), zoomSnap: 0.25, maxZoom: 18, scrollWheelZoom: false });
  if (data.view) map.fitBounds(data.view.map(position), { animate: false });
  else map.setView([0, 0], 1);
  if (data.tiles) L.tileLayer(data.tiles[0], { attribution: data.tiles[1], opacity: 0.5 }).addTo(map);
  else for (const path of byId("base").children) layerOf(path).addTo(map);
  if (data.osm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
  L.control.scale({ imperial: false }).addTo(map);
  const pane = { map, network: L.layerGroup().addTo(map), drawn: L.layerGroup().addTo(map), names: L.layerGroup().addTo(map) };
  pane.title = map.getContainer().appendChild(element("div", "", "pane-title"));
  map.on("zoomend", () => draw(pane)).on("moveend", () => label(pane));
  map.on("click", () => select(null)).on("focus", () => map.scrollWheelZoom.enable());
  return pane;
}

const main = makePane("map");
const { map, drawn } = main;
let beside = null;

/** The path moved sideways by some pixels, so that lines on one street lie next to each other. */
function shifted(pane, path, pixels) {
  if (pixels === 0) return path;
  const flat = L.LineUtil.simplify(path.map((at) => pane.map.project(at)), 0.7);
  return flat.map((at, index) => {
    const along = flat[Math.min(index + 1, flat.length - 1)].subtract(flat[Math.max(index - 1, 0)]);
    const length = Math.hypot(along.x, along.y) || 1;
    return pane.map.unproject(at.add([(-along.y * pixels) / length, (along.x * pixels) / length]));
  });
}

function drawStop(pane, system, stop, style) {
  const [name, at] = data.systems[system].stops[stop];
  if (at) L.circleMarker(position(at), { fillOpacity: 1, ...style }).bindTooltip(() => element("span", name)).addTo(pane.drawn);
}

/** The most important names that do not touch. */
function label(pane) {
  const [size, shown] = [pane.map.getSize(), []];
  pane.names.clearLayers();
  for (const [name, at] of data.tiles ? [] : data.names) {
    const { x, y } = pane.map.latLngToContainerPoint(position(at));
    const half = 4 * name.length + 12;
    const touches = (other) => other.name === name || (Math.abs(other.x - x) < half + other.half && Math.abs(other.y - y) < 44);
    if (x < half || y < 20 || x > size.x - half || y > size.y || shown.some(touches)) continue;
    shown.push({ name, x, y, half });
    const icon = L.divIcon({ html: element("span", name), className: "name", iconSize: [0, 0] });
    L.marker(position(at), { icon, interactive: false, keyboard: false }).addTo(pane.names);
  }
}

/** By line, so that each line is one layer: thousands of layers would make the page slow to open. */
function strandsOf(side) {
  if (data[side].byLine) return data[side].byLine;
  const byLine = new Map();
  for (const [key, offset, path] of data[side].strands.filter((strand) => strand[2])) {
    if (!byLine.has(key)) byLine.set(key, []);
    byLine.get(key).push({ offset, path: parts(path)[0] });
  }
  return (data[side].byLine = byLine);
}

function draw(pane) {
  const side = pane === main ? state.side : "today";
  const { lines } = data[side];
  const selected = lines[state.selected];
  const shows = (name) => systemChoice.value === "" || systemChoice.value === name;
  const closeness = 1.3 ** Math.max(0, pane.map.getZoom() - 12);
  const width = Math.min(4, Math.max(1.3, 14 / Math.sqrt(Object.keys(lines).length)) * closeness);
  pane.title.textContent = side === "plan" ? "The plan" : "Today";
  pane.network.clearLayers();
  pane.drawn.clearLayers();
  for (const path of state.byLine ? [] : byId(`network-${side}`).children) {
    const weight = Number(path.getAttribute("stroke-width")) * Math.min(closeness, 1.6);
    if (!path.dataset.system || shows(path.dataset.system)) layerOf(path, { weight, opacity: selected ? 0.25 : 1 }).addTo(pane.network);
  }
  const raised = [];
  for (const [key, own] of strandsOf(side)) {
    const line = lines[key];
    if (!shows(data.systems[line.system].name)) continue;
    const chosen = selected?.label === line.label;
    // By frequency the lines are there only to be clicked.
    const opacity = chosen ? 1 : state.byLine ? (selected ? 0.2 : 1) : 0;
    const style = { color: line.colour, weight: chosen ? width + 2.5 : width, opacity, bubblingMouseEvents: false };
    const paths = own.map(({ offset, path }) => shifted(pane, path, state.byLine ? offset * width : 0));
    const layer = L.polyline(paths, style).addTo(pane.drawn);
    layer.bindTooltip(() => element("span", line.label), { sticky: true }).on("click", () => select(key, side));
    if (chosen) raised.push(layer);
  }
  raised.forEach((layer) => layer.bringToFront());
  const marker = { color: "#222831", weight: 1.2, fillColor: "#fff", radius: Math.max(2.2, 0.9 * width) };
  for (const line of selected ? [selected] : Object.values(lines).filter((one) => shows(data.systems[one.system].name))) {
    line.runs.flatMap((run) => (selected ? run.stops : run.stops[0])).forEach((stop) => drawStop(pane, line.system, stop, marker));
  }
  data.systems.forEach((system, index) => {
    if (side === "plan" && shows(system.name) && !selected) {
      system.lost.forEach((stop) => drawStop(pane, index, stop, { stroke: false, fillColor: "#222831", radius: Math.max(1.5, 0.55 * width) }));
    }
  });
}

function describe(line) {
  const close = element("button", "Close", "close");
  close.addEventListener("click", () => select(null));
  const often = line.headway ? `Every ${+line.headway.toFixed(1)} minutes` : "No trips at this time of day";
  const facts = `${often}, ${Math.round(line.places)} places ${data.per}. Bars show passengers on leaving each stop.`;
  profile.replaceChildren(close, element("h3", `Line ${line.name}`), element("p", facts, "aside"));
  for (const run of line.runs) {
    const names = run.stops.map((stop) => data.systems[line.system].stops[stop][0]);
    const list = element("ol", "", "profile");
    names.forEach((name, index) => {
      const row = element("li");
      row.style.setProperty("--load", `${Math.min(100, (100 * (run.loads[index] ?? 0)) / line.places)}%`);
      row.append(element("span", name), element("span", run.loads[index]));
      list.append(row);
    });
    profile.append(element("h4", `To ${names.at(-1)}`), list);
  }
}

function select(key, side = state.side) {
  const line = data[side].lines[key];
  state.selected = line ? key : null;
  profile.hidden = !line;
  if (line) describe(line);
  for (const pane of state.both ? [main, beside] : [main]) {
    pane.map.invalidateSize({ animate: false });
    draw(pane);
    label(pane);
  }
}

function press(ids, pressed) {
  for (const id of ids) byId(id).setAttribute("aria-pressed", id === pressed);
}

/** Each map follows the other. */
function join(one, other) {
  let following = false;
  const follow = (leader, follower) => {
    if (following || !state.both) return;
    following = true;
    follower.setView(leader.getCenter(), leader.getZoom(), { animate: false });
    following = false;
  };
  one.on("moveend", () => follow(one, other));
  other.on("moveend", () => follow(other, one));
}

function show(choice) {
  const refit = state.both !== (choice === "both");
  [state.both, state.side] = [choice === "both", choice === "today" ? "today" : "plan"];
  byId("map-today").hidden = !state.both;
  if (state.both && !beside) join(map, (beside = makePane("map-today")).map);
  press(["show-today", "show-plan", "show-both"], `show-${choice}`);
  select(state.selected);
  if (refit && data.view) map.fitBounds(data.view.map(position), { animate: false });
}

function colour(choice) {
  state.byLine = choice === "line";
  byId("frequencies").classList.toggle("by-line", state.byLine);
  press(["by-frequency", "by-line"], `by-${choice}`);
  select(state.selected);
}

function start() {
  data.systems.forEach((system) => systemChoice.add(new Option(system.name, system.name)));
  systemChoice.hidden = data.systems.length < 2;
  systemChoice.addEventListener("change", () => select(null));
  byId("show-today").disabled = byId("show-both").disabled = data.today.strands.length === 0;
  for (const choice of ["today", "plan", "both"]) byId(`show-${choice}`).addEventListener("click", () => show(choice));
  for (const choice of ["frequency", "line"]) byId(`by-${choice}`).addEventListener("click", () => colour(choice));
  for (const row of document.querySelectorAll("tr[data-line]")) {
    row.addEventListener("click", () => {
      [state.selected, systemChoice.value] = [row.dataset.line, ""];
      show(state.both ? "both" : "plan");
      byId("the-map").scrollIntoView();
      profile.focus({ preventScroll: true });
    });
  }
  byId("open-sheets").addEventListener("click", () => {
    const sheets = [...document.querySelectorAll("details.sheet")];
    const open = sheets.some((sheet) => !sheet.open);
    sheets.forEach((sheet) => (sheet.open = open));
  });
  select(null);
}

start();

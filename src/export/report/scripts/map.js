// The report's map. Names from feeds reach the page through textContent only.
"use strict";

/** @type {MapData} */
const data = JSON.parse(byId("data").textContent);
const profile = byId("profile");
const systemChoice = choiceOf("system");
/** @type {{ side: Side, both: boolean, byLine: boolean, selected: string | null, chosenSide: Side, period: Period | null }} */
const state = { side: "plan", both: false, byLine: false, selected: null, chosenSide: "plan", period: null };

/** @param {Spot} spot */
function position([x, y]) {
  return L.CRS.EPSG3857.unproject(L.point(data.origin[0] + data.unit * x, data.origin[1] - data.unit * y));
}

/**
 * The positions along each part of a path of the pictures, which has only moves and relative steps.
 * @param {string} path
 */
function parts(path) {
  return path
    .split("M")
    .slice(1)
    .map((part) => {
      const numbers = part.split(/[l ]/).map(Number);
      const points = [];
      for (let at = 0, x = 0, y = 0; at < numbers.length; at += 2)
        points.push(position([(x += numbers[at]), (y += numbers[at + 1])]));
      return points;
    });
}

const parsed = new Map();

/**
 * A path of the pictures as a layer that looks the same.
 * @param {Element} path
 * @param {L.PathOptions} [style]
 */
function layerOf(path, style) {
  if (!parsed.has(path)) parsed.set(path, parts(path.getAttribute("d")));
  const fill = path.getAttribute("fill") ?? "none";
  const look = {
    color: path.getAttribute("stroke"),
    weight: Number(path.getAttribute("stroke-width")),
    interactive: false,
    ...style,
  };
  return fill === "none"
    ? L.polyline(parsed.get(path), look)
    : L.polygon(parsed.get(path), { ...look, fillColor: fill, fillOpacity: 1 });
}

/**
 * @param {string} id
 * @returns {Pane}
 */
function makePane(id) {
  const map = L.map(id, { renderer: L.canvas({ tolerance: 5 }), zoomSnap: 0.25, maxZoom: 18, scrollWheelZoom: false });
  if (data.view) map.fitBounds(L.latLngBounds(data.view.map(position)), { animate: false });
  else map.setView([0, 0], 1);
  if (data.tiles) L.tileLayer(data.tiles[0], { attribution: data.tiles[1], opacity: 0.5 }).addTo(map);
  else for (const path of byId("base").children) layerOf(path).addTo(map);
  if (data.osm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
  L.control.scale({ imperial: false }).addTo(map);
  const [network, drawn, marks, names] = [0, 0, 0, 0].map(() => L.layerGroup().addTo(map));
  const pane = {
    map,
    network,
    drawn,
    marks,
    names,
    title: map.getContainer().appendChild(element("div", "", "pane-title")),
  };
  map.on("zoomend", () => draw(pane)).on("moveend", () => label(pane));
  map.on("click", (event) => pick(event) || select(null)).on("focus", () => map.scrollWheelZoom.enable());
  return pane;
}

/**
 * While a reader is asked for a point: what takes it.
 * @type {((point: L.LatLng) => void) | null}
 */
let picking = null;

/**
 * Whether a click was for that.
 * @param {L.LeafletMouseEvent} event
 */
function pick(event) {
  const take = picking;
  take?.(event.latlng);
  return take !== null;
}

const main = makePane("map");
const { map, drawn } = main;
/** @type {Pane | null} */
let beside = null;

/**
 * The path moved sideways by some pixels, so that lines on one street lie next to each other.
 * @param {Pane} pane
 * @param {L.LatLng[]} path
 * @param {number} pixels
 */
function shifted(pane, path, pixels) {
  if (pixels === 0) return path;
  const flat = L.LineUtil.simplify(
    path.map((at) => pane.map.project(at)),
    0.7,
  );
  return flat.map((at, index) => {
    const along = flat[Math.min(index + 1, flat.length - 1)].subtract(flat[Math.max(index - 1, 0)]);
    const length = Math.hypot(along.x, along.y) || 1;
    return pane.map.unproject(at.add([(-along.y * pixels) / length, (along.x * pixels) / length]));
  });
}

/**
 * @param {Pane} pane
 * @param {number} system
 * @param {number} stop
 * @param {L.CircleMarkerOptions} style
 */
function drawStop(pane, system, stop, style) {
  const [name, at] = data.systems[system].stops[stop];
  if (at)
    L.circleMarker(position(at), { fillOpacity: 1, ...style })
      .bindTooltip(() => element("span", name))
      .addTo(pane.drawn);
}

/**
 * The most important names that do not touch.
 * @param {Pane} pane
 */
function label(pane) {
  const size = pane.map.getSize();
  /** @type {{ name: string, x: number, y: number, half: number }[]} */
  const shown = [];
  pane.names.clearLayers();
  for (const [name, at] of data.tiles ? [] : data.names) {
    const { x, y } = pane.map.latLngToContainerPoint(position(at));
    const half = 4 * name.length + 12;
    /** @param {(typeof shown)[0]} other */
    const touches = (other) =>
      other.name === name || (Math.abs(other.x - x) < half + other.half && Math.abs(other.y - y) < 44);
    if (x < half || y < 20 || x > size.x - half || y > size.y || shown.some(touches)) continue;
    shown.push({ name, x, y, half });
    const icon = L.divIcon({ html: element("span", name), className: "name", iconSize: [0, 0] });
    L.marker(position(at), { icon, interactive: false, keyboard: false }).addTo(pane.names);
  }
}

/**
 * By line, so that each line is one layer: thousands of layers would make the page slow to open.
 * @param {Side} side
 */
function strandsOf(side) {
  if (data[side].byLine) return data[side].byLine;
  /** @type {MapSide["byLine"]} */
  const byLine = new Map();
  for (const [key, offset, path] of data[side].strands.filter((strand) => strand[2])) {
    if (!byLine.has(key)) byLine.set(key, []);
    byLine.get(key).push({ offset, path: parts(path)[0] });
  }
  return (data[side].byLine = byLine);
}

/**
 * Of the chosen period: by system and class of frequency the paths of the links, and the keys of the lines that run.
 * @param {Side} side
 */
function inThePeriod(side) {
  const { day, times, sides } = state.period;
  if (sides[side]) return sides[side];
  const { links, classes } = timetables();
  const [counts, lines, paths] = [new Map(), new Set(), new Map()];
  for (const { pattern, start } of serviceOn(day, side).trips) {
    if (start < times[0] || start >= times[1]) continue;
    lines.add(pattern.line);
    for (const link of pattern.links) counts.set(link, (counts.get(link) ?? 0) + 1);
  }
  for (const [link, count] of counts) {
    const [system, today, plan] = links[link];
    const key = `${system}:${classes.findLastIndex((least) => (3600 * count) / (times[1] - times[0]) >= least)}`;
    paths.set(key, (paths.get(key) ?? "") + (side === "plan" ? (plan ?? today) : today));
  }
  return (sides[side] = { paths, lines });
}

/**
 * One path of the network's picture, as it is in the chosen period.
 * @param {SVGElement} path
 * @param {Side} side
 */
function atTheTime(path, side) {
  if (!state.period || !path.dataset.system) return path;
  const copies = (state.period.copies ??= new Map());
  if (!copies.has(path)) {
    const copy = /** @type {SVGElement} */ (path.cloneNode());
    copy.setAttribute("d", inThePeriod(side).paths.get(`${path.dataset.system}:${path.dataset.class}`) ?? "");
    copies.set(path, copy);
  }
  return copies.get(path);
}

/** @param {Pane} pane */
function draw(pane) {
  const side = pane === main ? state.side : "today";
  const { lines } = data[side];
  const selected = state.both && side !== state.chosenSide ? undefined : lines[state.selected];
  /** @param {string} name */
  const shows = (name) => systemChoice.value === "" || systemChoice.value === name;
  const closeness = 1.3 ** Math.max(0, pane.map.getZoom() - 12);
  const width = Math.min(4, Math.max(1.3, 14 / Math.sqrt(Object.keys(lines).length)) * closeness);
  pane.title.textContent = (side === "plan" ? "The plan" : "Today") + (state.period ? `, ${state.period.label}` : "");
  pane.network.clearLayers();
  pane.drawn.clearLayers();
  for (const path of state.byLine ? [] : byId(`network-${side}`).querySelectorAll("path")) {
    const weight = Number(path.getAttribute("stroke-width")) * Math.min(closeness, 1.6);
    if (!path.dataset.system || shows(path.dataset.system))
      layerOf(atTheTime(path, side), { weight, opacity: selected ? 0.25 : 1 }).addTo(pane.network);
  }
  const raised = [];
  for (const [key, own] of strandsOf(side)) {
    const line = lines[key];
    if (!shows(data.systems[line.system].name)) continue;
    const chosen = selected?.label === line.label;
    if (state.period && !chosen && !inThePeriod(side).lines.has(key)) continue;
    // By frequency the lines are there only to be clicked.
    const opacity = chosen ? 1 : state.byLine ? (selected ? 0.2 : 1) : 0;
    const style = { color: line.colour, weight: chosen ? width + 2.5 : width, opacity, bubblingMouseEvents: false };
    const paths = own.map(({ offset, path }) => shifted(pane, path, state.byLine ? offset * width : 0));
    const layer = L.polyline(paths, style).addTo(pane.drawn);
    layer
      .bindTooltip(() => element("span", line.label), { sticky: true })
      .on("click", (event) => pick(event) || select(key, side));
    if (chosen) raised.push(layer);
  }
  raised.forEach((layer) => layer.bringToFront());
  const marker = { color: "#222831", weight: 1.2, fillColor: "#fff", radius: Math.max(2.2, 0.9 * width) };
  for (const line of selected
    ? [selected]
    : Object.values(lines).filter((one) => shows(data.systems[one.system].name))) {
    line.runs
      .flatMap((run) => (selected ? run.stops : run.stops[0]))
      .forEach((stop) => drawStop(pane, line.system, stop, marker));
  }
  data.systems.forEach((system, index) => {
    if (side === "plan" && shows(system.name) && !selected) {
      system.lost.forEach((stop) =>
        drawStop(pane, index, stop, { stroke: false, fillColor: "#222831", radius: Math.max(1.5, 0.55 * width) }),
      );
    }
  });
}

/**
 * @param {MapLine} line
 * @param {Side} side
 */
function describe(line, side) {
  const close = element("button", "Close", "close");
  close.addEventListener("click", () => select(null));
  const often = line.headway ? `Every ${+line.headway.toFixed(1)} minutes` : "No trips";
  const when = data.statedTime ? ` at ${data.statedTime}` : "";
  const facts = `${often}${when}, with ${Math.round(line.places)} places ${data.per}. Bars show passengers on leaving each stop.`;
  profile.replaceChildren(
    close,
    element("h3", `Line ${line.name}, ${side === "plan" ? "in the plan" : "today"}`),
    element("p", facts, "aside"),
  );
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

/** @param {string | null} key */
function select(key, side = state.side) {
  const line = data[side].lines[key];
  [state.selected, state.chosenSide] = [line ? key : null, side];
  profile.hidden = !line;
  if (line) describe(line, side);
  for (const pane of state.both ? [main, beside] : [main]) {
    pane.map.invalidateSize({ animate: false });
    draw(pane);
    label(pane);
  }
}

/**
 * @param {string[]} ids
 * @param {string} pressed
 */
function press(ids, pressed) {
  for (const id of ids) byId(id).setAttribute("aria-pressed", String(id === pressed));
}

/**
 * Each map follows the other.
 * @param {L.Map} one
 * @param {L.Map} other
 */
function join(one, other) {
  let following = false;
  /** @type {(leader: L.Map, follower: L.Map) => void} */
  const follow = (leader, follower) => {
    if (following || !state.both) return;
    following = true;
    follower.setView(leader.getCenter(), leader.getZoom(), { animate: false });
    following = false;
  };
  one.on("moveend", () => follow(one, other));
  other.on("moveend", () => follow(other, one));
}

/** @param {string} choice */
function show(choice) {
  const refit = state.both !== (choice === "both");
  [state.both, state.side] = [choice === "both", choice === "today" ? "today" : "plan"];
  byId("map-today").hidden = !state.both;
  if (state.both && !beside) join(map, (beside = makePane("map-today")).map);
  press(["show-today", "show-plan", "show-both"], `show-${choice}`);
  select(state.selected);
  if (refit && data.view) map.fitBounds(L.latLngBounds(data.view.map(position)), { animate: false });
}

/**
 * Chooses a line, and brings the whole of its route into view.
 * @param {string} key
 * @param {Side} side
 */
function reveal(key, side) {
  systemChoice.value = "";
  show(state.both ? "both" : side);
  select(key, side);
  const route = Object.values(data[side].lines).filter((line) => line.label === data[side].lines[key].label);
  const stops = route.flatMap((line) =>
    line.runs.flatMap((run) => run.stops.map((stop) => data.systems[line.system].stops[stop][1])),
  );
  const known = stops.filter(Boolean).map(position);
  if (known.length > 0) map.fitBounds(L.latLngBounds(known), { animate: false, padding: [24, 24], maxZoom: 16 });
  byId("the-map").scrollIntoView();
  profile.focus({ preventScroll: true });
}

/** @param {HTMLSelectElement} choice */
function offerPeriods(choice) {
  const periods = timetables().days.flatMap(({ title, periods }, day) =>
    periods.map((times) => ({ day, times, label: `${title} ${times.map(clock).join("–")}`, sides: {} })),
  );
  choice.append(new Option(data.statedTime, ""), ...periods.map(({ label }, at) => new Option(label, String(at))));
  choice.hidden = false;
  choice.addEventListener("change", () => {
    state.period = periods[choice.selectedIndex - 1] ?? null;
    select(state.selected, state.chosenSide);
  });
}

/** @param {string} choice */
function colour(choice) {
  state.byLine = choice === "line";
  byId("frequencies").classList.toggle("by-line", state.byLine);
  press(["by-frequency", "by-line"], `by-${choice}`);
  select(state.selected, state.chosenSide);
}

function start() {
  data.systems.forEach((system) => systemChoice.add(new Option(system.name, system.name)));
  systemChoice.hidden = data.systems.length < 2;
  systemChoice.addEventListener("change", () => select(null));
  for (const id of ["show-today", "show-both"]) byId(id).toggleAttribute("disabled", data.today.strands.length === 0);
  for (const choice of ["today", "plan", "both"]) byId(`show-${choice}`).addEventListener("click", () => show(choice));
  for (const choice of ["frequency", "line"]) byId(`by-${choice}`).addEventListener("click", () => colour(choice));
  for (const row of document.querySelectorAll("tr[data-line]"))
    row.addEventListener("click", () => reveal(row.getAttribute("data-line"), "plan"));
  if (data.statedTime) offerPeriods(choiceOf("period"));
  byId("open-sheets").addEventListener("click", () => {
    const sheets = [...document.querySelectorAll("details")].filter((one) => one.matches(".sheet"));
    const open = sheets.some((sheet) => !sheet.open);
    sheets.forEach((sheet) => (sheet.open = open));
  });
  select(null);
}

start();

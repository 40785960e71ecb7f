// The report's map. Names from feeds reach the page through textContent only.
/* global L */
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const profile = document.getElementById("profile");
const systemChoice = document.getElementById("system");
const map = L.map("map", { renderer: L.canvas({ tolerance: 5 }), zoomSnap: 0.25, scrollWheelZoom: false });
const drawn = L.layerGroup().addTo(map);
const state = { side: "plan", selected: null };

function element(tag, text, className) {
  const made = document.createElement(tag);
  made.textContent = text ?? "";
  if (className) made.className = className;
  return made;
}

function points(strand) {
  return strand.geometry ? strand.geometry.coordinates.map(([lon, lat]) => [lat, lon]) : [];
}

/** The path moved sideways by some pixels, so that lines on one street lie next to each other. */
function shifted(path, pixels) {
  if (pixels === 0) return path;
  const flat = L.LineUtil.simplify(path.map((at) => map.project(at)), 0.7);
  return flat.map((at, index) => {
    const along = flat[Math.min(index + 1, flat.length - 1)].subtract(flat[Math.max(index - 1, 0)]);
    const length = Math.hypot(along.x, along.y) || 1;
    return map.unproject(at.add([(-along.y * pixels) / length, (along.x * pixels) / length]));
  });
}

function drawStop(system, stop, style) {
  const [name, position] = data.systems[system].stops[stop];
  if (position) L.circleMarker(position, { fillOpacity: 1, ...style }).bindTooltip(() => element("span", name)).addTo(drawn);
}

function draw() {
  const { lines, strands } = data[state.side];
  const selected = lines[state.selected];
  const shows = (name) => systemChoice.value === "" || systemChoice.value === name;
  const width = Math.min(4, Math.max(1.3, 14 / Math.sqrt(Object.keys(lines).length)) * 1.3 ** Math.max(0, map.getZoom() - 12));
  drawn.clearLayers();
  const raised = [];
  for (const strand of strands.filter((one) => shows(one.properties.system))) {
    const { system, line_id: id, label, colour, offset } = strand.properties;
    const chosen = selected?.label === label;
    const style = { color: colour, weight: chosen ? width + 2.5 : width, opacity: selected && !chosen ? 0.2 : 1, bubblingMouseEvents: false };
    const path = L.polyline(shifted(points(strand), offset * width), style).addTo(drawn);
    path.bindTooltip(() => element("span", label), { sticky: true }).on("click", () => select(`${system}:${id}`));
    if (chosen) raised.push(path);
  }
  raised.forEach((path) => path.bringToFront());
  const marker = { color: "#222831", weight: 1.2, fillColor: "#fff", radius: Math.max(2.5, width) };
  for (const line of selected ? [selected] : Object.values(lines).filter((one) => shows(data.systems[one.system].name))) {
    line.runs.flatMap((run) => (selected ? run.stops : run.stops[0])).forEach((stop) => drawStop(line.system, stop, marker));
  }
  data.systems.forEach((system, index) => {
    if (state.side === "plan" && shows(system.name) && !selected) {
      system.lost.forEach((stop) => drawStop(index, stop, { stroke: false, fillColor: "#b3122d", radius: Math.max(2, 0.8 * width) }));
    }
  });
}

function describe(line) {
  const close = element("button", "Close", "close");
  close.addEventListener("click", () => select(null));
  const facts = `Every ${+line.headway.toFixed(1)} minutes, ${Math.round(line.places)} places an hour. Bars show passengers on leaving each stop.`;
  profile.replaceChildren(close, element("h3", `Line ${line.name}`), element("p", facts, "aside"));
  for (const run of line.runs) {
    const names = run.stops.map((stop) => data.systems[line.system].stops[stop][0]);
    const list = element("ol");
    names.forEach((name, index) => {
      const row = element("li");
      const full = Math.min(100, (100 * (run.loads[index] ?? 0)) / line.places);
      row.style.background = `linear-gradient(to right, ${line.colour}55 ${full}%, transparent ${full}%)`;
      row.append(element("span", name), element("span", run.loads[index]));
      list.append(row);
    });
    profile.append(element("h4", `To ${names.at(-1)}`), list);
  }
}

function select(key) {
  const line = data[state.side].lines[key];
  state.selected = line ? key : null;
  profile.hidden = !line;
  if (line) describe(line);
  map.invalidateSize();
  draw();
}

function show(side) {
  state.side = side;
  for (const name of ["today", "plan"]) document.getElementById(`show-${name}`).setAttribute("aria-pressed", name === side);
  select(state.selected);
}

function start() {
  const everything = [...data.plan.strands, ...data.today.strands].flatMap(points);
  if (everything.length > 0) map.fitBounds(everything, { padding: [16, 16] });
  else map.setView([0, 0], 1);
  if (data.tiles) L.tileLayer(data.tiles[0], { attribution: data.tiles[1], opacity: 0.5 }).addTo(map);
  if (data.osm) map.attributionControl.addAttribution("Streets © OpenStreetMap contributors");
  L.control.scale({ imperial: false }).addTo(map);
  map.on("zoomend", draw).on("click", () => select(null)).on("focus", () => map.scrollWheelZoom.enable());

  data.systems.forEach((system) => systemChoice.add(new Option(system.name, system.name)));
  systemChoice.hidden = data.systems.length < 2;
  systemChoice.addEventListener("change", () => select(null));
  document.getElementById("show-today").disabled = data.today.strands.length === 0;
  for (const side of ["today", "plan"]) document.getElementById(`show-${side}`).addEventListener("click", () => show(side));
  for (const row of document.querySelectorAll("tr[data-line]")) {
    const open = () => {
      [state.selected, systemChoice.value] = [row.dataset.line, ""];
      show("plan");
      document.querySelector(".controls").scrollIntoView({ behavior: "smooth" });
    };
    row.addEventListener("click", open);
    row.addEventListener("keydown", (event) => event.key === "Enter" && open());
  }
  draw();
}

start();

// The departures of one route from one stop, as they would hang there.
"use strict";

/**
 * For the way with this key from a stop, in the plan: a row for each hour, and a column for each day.
 * @param {number} stop
 * @param {string} key
 */
function stopTimetable(stop, key) {
  const { days, repeats } = timetables();
  const ways = days.map((_, day) => leaving(stop, day, "plan").get(key));
  const [way, all] = [ways.find(Boolean), ways.flatMap((own) => own?.departures ?? [])];
  const others = [...new Set(all.map((one) => one.last))].filter((last) => last !== way.last);
  /** @param {number} last */
  const mark = (last) => (others.includes(last) ? String.fromCharCode(97 + (others.indexOf(last) % 26)) : "");
  /** @param {Way["departures"][0]} one */
  const hourOf = (one) => Math.floor(one.second / 3600);
  const byHour = ways.map((own) => grouped(own?.departures ?? [], hourOf));
  /** @param {Way["departures"]} [departures] */
  const minutes = (departures = []) => departures.map((one) => clock(one.second).slice(3) + mark(one.last)).join(" ");
  const rows = [...new Set(all.map(hourOf))].sort((a, b) => a - b);
  const title = `${routeName(way.route)} from ${stopName(stop)}, towards ${stopName(way.last)}`;
  const notes = others.map((last) => `${mark(last)}: to ${stopName(last)}.`);
  if (repeats) notes.push("These are the trips that start in the window.");
  return [
    element("p", title),
    tableOf(
      title,
      ["Hour", ...days.map((day) => day.title || "Minutes")],
      rows.map((hour) => [clock(3600 * hour).slice(0, 2), ...byHour.map((own) => minutes(own.get(hour)))]),
    ),
    element("p", notes.join(" "), "aside"),
  ];
}

/**
 * Gives one direction of a line's sheet its timetable, for a stop of the reader's choice.
 * @param {HTMLElement} box
 */
function fillTimetable(box) {
  const { pattern: line, stop, last } = box.dataset;
  /** @param {{ pattern: Pattern }} run */
  const isIt = ({ pattern }) => pattern.line === line && pattern.stops[0] === +stop && pattern.stops.at(-1) === +last;
  const pattern = runsOfAllDays("plan").find(isIt)?.pattern;
  if (!pattern || box.firstChild) return;
  const [choice, table] = [
    Object.assign(element("select", "", "on-screen"), { ariaLabel: "The timetable's stop" }),
    element("div"),
  ];
  pattern.stops.forEach(
    (own, position) => boards(pattern, position) && choice.add(new Option(stopName(own), String(position))),
  );
  const fill = () => {
    const [here, next] = pattern.stops.slice(+choice.value);
    table.replaceChildren(...stopTimetable(here, `${pattern.route}:${next}`));
    watchTables(table);
  };
  choice.addEventListener("change", fill);
  box.append(choice, table);
  fill();
}

for (const sheet of document.querySelectorAll("details.sheet")) {
  sheet.addEventListener("toggle", () => sheet.querySelectorAll(".timetable").forEach(fillTimetable));
}

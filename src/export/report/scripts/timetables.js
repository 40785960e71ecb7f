// Both networks with their trips, unpacked when they are first asked for.
"use strict";

/** @param {string} id */
const byId = (id) => document.getElementById(id);

/** @param {string} id */
const choiceOf = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/** @param {string} id */
const inputOf = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {Side[]} */
const SIDES = ["today", "plan"];

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | number} [text]
 * @param {string} [className]
 */
function element(tag, text, className) {
  const made = document.createElement(tag);
  made.textContent = String(text ?? "");
  if (className) made.className = className;
  return made;
}

/**
 * @template Made
 * @param {() => Made} make
 */
function once(make) {
  /** @type {Made} */
  let made;
  return () => (made ??= make());
}

/**
 * The lists of some items by their keys.
 * @template Item, Key
 * @param {Item[]} items
 * @param {(item: Item) => Key} keyOf
 * @returns {Map<Key, Item[]>}
 */
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

/** @type {() => Timetables} */
const timetables = once(() => JSON.parse(byId("timetables").textContent));

/** @param {number} second */
function clock(second) {
  const minute = Math.floor(second / 60) + 1440;
  return [Math.floor(minute / 60) % 24, minute % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** By profile: the seconds after a trip's start of its first departure, and of each later arrival and departure. */
const elapsed = once(() =>
  timetables().profiles.map((steps) => {
    let sum = 0;
    return [0, 0, ...steps.map((step) => (sum += step))];
  }),
);

/**
 * @param {Trip} trip
 * @param {number} position
 */
const arrival = (trip, position) => trip.start + trip.times[2 * position];
/**
 * @param {Trip} trip
 * @param {number} position
 */
const departure = (trip, position) => trip.start + trip.times[2 * position + 1];
/**
 * @param {Pattern} pattern
 * @param {number} position
 */
const boards = (pattern, position) => position + 1 < pattern.stops.length && !pattern.noBoarding.includes(position);
/**
 * @param {Pattern} pattern
 * @param {number} position
 */
const alights = (pattern, position) => position > 0 && !pattern.noAlighting.includes(position);

/**
 * One side of one day: its trips, and for each of its patterns those trips or, without a timetable, its frequency.
 * @param {number} day
 * @param {Side} side
 * @returns {Service}
 */
function serviceOn(day, side) {
  const { days, patterns, sources } = timetables();
  const packed = days[day][side];
  if (packed.unpacked) return packed.unpacked;
  /** @type {Trip[]} */
  const trips = [];
  for (let at = 0; at < packed.trips.length; at += 4) {
    const [pattern, profile, source, start] = packed.trips.slice(at, at + 4);
    trips.push({ pattern: patterns[pattern], times: elapsed()[profile], source: sources[source], start, onward: [] });
  }
  for (const [from, to, seconds] of packed.seated) trips[from].onward.push({ trip: trips[to], seconds });
  const timed = [...grouped(trips, (trip) => trip.pattern)].map(([pattern, trips]) => ({ pattern, trips }));
  const untimed = packed.frequencies.map(([pattern, frequency]) => ({ pattern: patterns[pattern], frequency, trips }));
  return (packed.unpacked = { trips, runs: [...timed, ...untimed] });
}

/** The stops that have service on one side, on any day. */
const servedStops = Object.fromEntries(
  SIDES.map((side) => [side, once(() => new Set(runsOfAllDays(side).flatMap((run) => run.pattern.stops)))]),
);

/** @param {Side} side */
function runsOfAllDays(side) {
  return timetables().days.flatMap((_, day) => serviceOn(day, side).runs);
}

/**
 * What leaves a stop, by route and next stop: each departure with the last stop of its trip, and the frequency.
 * @param {number} stop
 * @param {number} day
 * @param {Side} side
 */
function leaving(stop, day, side) {
  /** @type {Map<string, Way>} */
  const ways = new Map();
  for (const { pattern, trips, frequency } of serviceOn(day, side).runs) {
    pattern.stops.forEach((own, position) => {
      if (own !== stop || !boards(pattern, position)) return;
      const [key, last] = [`${pattern.route}:${pattern.stops[position + 1]}`, pattern.stops.at(-1)];
      if (!ways.has(key)) ways.set(key, { key, route: pattern.route, last, departures: [], frequency: 0 });
      ways.get(key).frequency += frequency ?? 0;
      ways.get(key).departures.push(...trips.map((trip) => ({ second: departure(trip, position), last })));
    });
  }
  for (const way of ways.values()) {
    way.departures.sort((a, b) => a.second - b.second);
    const byEnd = [...grouped(way.departures, (one) => one.last)].sort((a, b) => b[1].length - a[1].length);
    way.last = byEnd[0]?.[0] ?? way.last;
  }
  return ways;
}

/** @param {number} stop */
const stopName = (stop) => timetables().stops[stop][0];

/** @param {number} route */
function routeName(route) {
  const { system, name } = timetables().routes[route];
  return `${system[0].toUpperCase()}${system.slice(1)} ${name}`;
}

/**
 * A table whose rows begin with their heading. A cell is text or a node.
 * @param {string} label
 * @param {string[]} header
 * @param {(string | Node)[][]} rows
 */
function tableOf(label, header, rows) {
  const [box, table] = [element("div", "", "scroll"), element("table")];
  table
    .createTHead()
    .insertRow()
    .append(...header.map((text) => Object.assign(element("th", text), { scope: "col" })));
  const body = table.createTBody();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const content of cells) row.insertCell().append(content);
  }
  Object.assign(box, { tabIndex: 0, role: "group", ariaLabel: label }).append(table);
  return box;
}

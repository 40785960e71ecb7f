// Finds a stop, a route of today's or a place, and tells what the plan does there.
"use strict";

const MOST_MATCHES = 8;

/** A route replaces a withdrawn or changed one if it takes over this share of the stops that the other gives up. */
const LEAST_REPLACED = 0.15;

/** Shows again what is shown, for another day or time. */
let showAgain = () => {};

/** @param {string} text */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
/**
 * @param {number} count
 * @param {string} noun
 */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @param {string} text
 * @param {() => void} act
 * @param {string} [className]
 */
function button(text, act, className) {
  const made = element("button", text, className);
  made.addEventListener("click", act);
  return made;
}

const searchable = once(() => {
  const { stops, routes } = timetables();
  const served = [...new Set([...servedStops.today(), ...servedStops.plan()])];
  const names = new Set(served.map(stopName));
  const places = new Map([...data.names.filter(([name]) => !names.has(name)), ...data.places]);
  /** @param {number} stop */
  const routesAt = (stop) => [...new Set(SIDES.flatMap((side) => routesServing(stop, side)))];
  return [
    ...routes.map(({ name }, route) => ({
      name,
      label: routeName(route),
      about: () => "route",
      show: () => routeCard(route),
    })),
    ...[...places].map(([name, at]) => ({ name, label: name, about: () => "place", show: () => placeCard(name, at) })),
    ...served.map((stop) => ({
      name: stops[stop][0],
      label: stops[stop][0],
      about: () =>
        `stop of ${routesAt(stop)
          .slice(0, 6)
          .map((route) => routes[route].name)
          .join(", ")}`,
      show: () => stopCard(stop),
    })),
  ].map((entry) => ({ ...entry, name: plain(entry.name), text: plain(entry.label) }));
});

/**
 * @param {number} stop
 * @param {Side} side
 */
function routesServing(stop, side) {
  return [
    ...new Set(
      runsOfAllDays(side)
        .filter(({ pattern }) => pattern.stops.includes(stop))
        .map(({ pattern }) => pattern.route),
    ),
  ];
}

function search() {
  const typed = plain(inputOf("search").value).trim();
  const matching = searchable().filter(({ text }) => typed && typed.split(/\s+/).every((word) => text.includes(word)));
  /** @param {{ name: string, text: string }} entry */
  const rank = ({ name, text }) => (name === typed || text === typed ? 0 : name.startsWith(typed) ? 1 : 2);
  const items = matching
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_MATCHES)
    .map((entry) => {
      const [item, choice] = [element("li"), button(`${entry.label} `, () => showCard(entry.show))];
      choice.append(element("span", entry.about(), "aside"));
      item.append(choice);
      return item;
    });
  byId("matches").replaceChildren(
    ...items,
    ...(typed && items.length === 0 ? [element("li", "Nothing has that name.")] : []),
  );
}

/**
 * `card` makes the nodes of an answer.
 * @param {() => Node[]} card
 */
function showCard(card) {
  showAgain = () => {
    byId("found").replaceChildren(...card());
    watchTables(byId("found"));
  };
  byId("matches").replaceChildren();
  showAgain();
  byId("found").focus();
}

/**
 * A sentence on the stop with service on one side that is nearest to a point, with a way to open it.
 * @param {string} lead
 * @param {Spot | null} at
 * @param {Side} side
 */
function nearestStop(lead, at, side) {
  const [{ stops }, sentence] = [timetables(), element("p", `${lead} `)];
  /** @param {number} stop */
  const apart = (stop) => map.distance(position(at), position(stops[stop][1]));
  const all = [...servedStops[side]()].filter((stop) => at && stops[stop][1]).map((stop) => [apart(stop), stop]);
  const [metres, stop] = all.sort((a, b) => a[0] - b[0])[0] ?? [];
  if (stop === undefined) sentence.append("not known.");
  else
    sentence.append(
      button(stopName(stop), () => showCard(() => stopCard(stop)), "link"),
      `, ${10 * Math.round(metres / 10)} m away in a straight line.`,
    );
  return sentence;
}

/**
 * @param {string} name
 * @param {Spot | null} at
 */
function actions(name, at) {
  const row = element("div", "", "controls");
  if (!at) return row;
  if (byId("journeys")) {
    row.append(
      button("Start a journey here", () => setEnd("from", name, position(at))),
      button("End it here", () => setEnd("to", name, position(at))),
    );
  }
  row.append(
    button("Show on the map", () => {
      map.setView(position(at), 16, { animate: false });
      byId("the-map").scrollIntoView();
    }),
  );
  return row;
}

/**
 * Such as `Every 30 minutes; first 05:35, last 22:10`, for the period of the chosen time.
 * @param {Way | undefined} way
 */
function inWords(way) {
  const { repeats } = timetables();
  if (!way) return "No service";
  /** @param {number} minutes */
  const every = (minutes) => `Every ${+minutes.toFixed(minutes < 9.9 ? 1 : 0)} minutes`;
  if (way.frequency > 0) return every(60 / way.frequency);
  const seconds = way.departures.map((one) => one.second);
  if (repeats) return every(repeats / 60 / seconds.length);
  const [from, until] = chosenPeriod();
  const within = seconds.filter((second) => from <= second && second < until);
  const gaps = within.slice(1).map((second, at) => second - within[at]);
  const often =
    gaps.length > 1 ? every((within.at(-1) - within[0]) / gaps.length / 60) : `${counted(within.length, "trip")} then`;
  return `${often}; first ${clock(seconds[0])}, last ${clock(seconds.at(-1))}`;
}

function chosenPeriod() {
  const { periods } = timetables().days[chosenDay()];
  return periods.findLast(([from]) => from <= chosenSecond()) ?? periods[0];
}

/**
 * @param {number} stop
 * @returns {Node[]}
 */
function stopCard(stop) {
  const { stops, days, repeats, onFoot } = timetables();
  const [[name, at], day] = [stops[stop], chosenDay()];
  const [today, plan] = SIDES.map((side) => leaving(stop, day, side));
  const ways = [...new Map([...today, ...plan]).values()];
  ways.sort((a, b) => routeName(a.route).localeCompare(routeName(b.route), "en", { numeric: true }));
  /** @type {Node[]} */
  const card = [element("h3", name)];
  if (!servedStops.plan().has(stop))
    card.push(nearestStop("The plan closes this stop. The nearest that stays is", at, "plan"));
  if (!servedStops.today().has(stop)) card.push(element("p", "This stop has no service today."));
  if (days[day].title)
    card.push(
      element("p", `${days[day].title}s. Frequencies are those of ${chosenPeriod().map(clock).join("–")}.`, "aside"),
    );
  /** @param {Way} way */
  const row = (way) => {
    const route = element("span");
    route.append(
      button(routeName(way.route), () => showCard(() => routeCard(way.route)), "link"),
      ` towards ${stopName(way.last)}`,
    );
    return [route, inWords(today.get(way.key)), inWords(plan.get(way.key))];
  };
  card.push(
    ways.length
      ? tableOf(`Departures from ${name}`, ["Route", "Today", "In the plan"], ways.map(row))
      : element("p", "Nothing leaves from here on this day."),
  );
  if (onFoot && plan.size > 0) {
    const all = element("details", "", "timetable");
    all.append(
      element("summary", repeats ? "The plan's departures" : "The plan's timetables"),
      ...[...plan.keys()].flatMap((key) => stopTimetable(stop, key)),
    );
    card.push(all);
  }
  return [...card, actions(name, at)];
}

/**
 * @param {string} name
 * @param {Spot} at
 */
function placeCard(name, at) {
  const nearest = [
    nearestStop("The nearest stop today is", at, "today"),
    nearestStop("The nearest in the plan is", at, "plan"),
  ];
  return [element("h3", name), ...nearest, actions(name, at)];
}

/**
 * @param {number} route
 * @returns {Node[]}
 */
function routeCard(route) {
  const runs = Object.fromEntries(
    SIDES.map((side) => [side, runsOfAllDays(side).filter(({ pattern }) => pattern.route === route)]),
  );
  const [before, after] = [runs.today, runs.plan].map((own) => new Set(own.flatMap(({ pattern }) => pattern.stops)));
  const dropped = [...before].filter((stop) => !after.has(stop));
  const card = [element("h3", routeName(route)), element("p", timetables().routes[route].fate)];
  if (dropped.length > 0) {
    const heirs = [
      ...grouped(
        dropped.flatMap((stop) => routesServing(stop, "plan")),
        (other) => other,
      ),
    ].sort((a, b) => b[1].length - a[1].length);
    const closed = dropped.filter((stop) => !servedStops.plan().has(stop)).length;
    const sentence = element(
      "p",
      `Of the ${counted(dropped.length, "stop")} that it gives up, the plan closes ${closed || "none"}.`,
    );
    for (const [other, stops] of heirs
      .filter(([, own], rank) => rank === 0 || own.length >= LEAST_REPLACED * dropped.length)
      .slice(0, 5)) {
      sentence.append(
        " ",
        button(routeName(other), () => showCard(() => routeCard(other)), "link"),
        ` serves ${stops.length}.`,
      );
    }
    card.push(sentence);
  }
  const row = element("div", "", "controls");
  for (const side of SIDES) {
    const busiest = runs[side].sort((a, b) => b.trips.length - a.trips.length)[0];
    if (busiest)
      row.append(
        button(side === "plan" ? "Show it in the plan" : "Show it today", () => reveal(busiest.pattern.line, side)),
      );
  }
  return [...card, row];
}

function startSearch() {
  const { days, statedTime } = timetables();
  days.forEach(({ title }, day) => choiceOf("day").add(new Option(title, String(day))));
  byId("day-choice").hidden = days.length < 2;
  if (byId("time")) inputOf("time").value = clock(statedTime[0]);
  byId("search").addEventListener("input", search);
  byId("search").addEventListener("keydown", ({ key }) => {
    if (key === "Enter") byId("matches").querySelector("button")?.click();
  });
  for (const choice of [byId("day"), byId("time")].filter(Boolean)) {
    choice.addEventListener("change", () => {
      showAgain();
      if (byId("journeys")) showJourneys();
    });
  }
}

startSearch();

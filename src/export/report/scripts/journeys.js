// The journey between two points that a reader has picked, today and in the plan.
"use strict";

/** @type {Record<string, End | null>} */
const ends = { from: null, to: null };

const COLOURS = { today: "#c85a0a", plan: "#175ea6" };

const chosenDay = () => +choiceOf("day").value;

/** The small hours are those after the chosen day, if more runs then. */
function chosenSecond() {
  const { days, repeats, statedTime } = timetables();
  const [hour, minute] = (inputOf("time")?.value || clock(statedTime?.[0] ?? 0)).split(":").map(Number);
  const [second, periods] = [3600 * hour + 60 * minute, days[chosenDay()].periods];
  const isAtNight =
    periods.length > 0 && second < periods[0][0] && second + 86400 < periods.at(-1)[1] + (repeats ? 0 : 3600);
  return second + (isAtNight ? 86400 : 0);
}

/** @param {number} seconds */
function wholeMinutes(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  return minutes === 1 ? "1 minute" : `${minutes} minutes`;
}

/** @param {Journey} journey */
function stepsOf({ rides, lastWalk }) {
  const steps = rides.flatMap(({ run, board, alight, walk, staysOn }) => {
    const [from, to] = [board, alight].map((position) => stopName(run.pattern.stops[position]));
    const verb = staysOn ? "Stay on board as it becomes " : "";
    const ride = `${clock(departure(run, board))} ${verb}${routeName(run.pattern.route)} from ${from}, arriving at ${to} at ${clock(arrival(run, alight))}.`;
    return walk >= 30 ? [`Walk ${wholeMinutes(walk)}.`, ride] : [ride];
  });
  return lastWalk >= 30 ? [...steps, `Walk ${wholeMinutes(lastWalk)}.`] : steps;
}

/**
 * @param {Side} side
 * @param {Journey | null} journey
 * @param {number} second
 */
function journeyCard(side, journey, second) {
  const card = element("section", "", "journey");
  card.append(element("h3", side === "plan" ? "In the plan" : "Today"));
  if (!journey) {
    card.append(element("p", "No way is worth taking at this time."));
  } else if (journey.rides.length === 0) {
    card.append(element("p", `It is best to walk, for about ${wholeMinutes(journey.allTheWay)}.`));
  } else {
    const [first, last, steps] = [journey.rides[0], journey.rides.at(-1), element("ol")];
    const [leaves, arrives] = [
      60 * Math.floor((departure(first.run, first.board) - first.walk) / 60),
      60 * Math.ceil((arrival(last.run, last.alight) + journey.lastWalk) / 60),
    ];
    const times = `Leave at ${clock(leaves)} and arrive at ${clock(arrives)}, after ${wholeMinutes(arrives - leaves)}.`;
    steps.append(...stepsOf(journey).map((step) => element("li", step)));
    card.append(
      element("p", times),
      steps,
      element(
        "p",
        `With the wait from ${clock(second)}, it feels like ${wholeMinutes(60 * journey.minutes)}.`,
        "aside",
      ),
    );
    if (journey.walkIsBetter)
      card.append(
        element(
          "p",
          `Walking may be better: about ${wholeMinutes(journey.allTheWay)}, if nothing is in the way.`,
          "aside",
        ),
      );
  }
  if (journey?.rides.length)
    card.append(element("p", `On the map in ${side === "plan" ? "blue" : "orange"}.`, "aside"));
  return card;
}

/**
 * @param {Side} side
 * @param {Journey | null} journey
 */
function drawJourney(side, journey) {
  const links = (journey?.rides ?? []).flatMap(({ run, board, alight }) => run.pattern.links.slice(board, alight));
  const paths = links
    .map((link) => timetables().links[link])
    .flatMap(([, today, plan]) => parts(side === "plan" ? (plan ?? today) : today));
  L.polyline(paths, { color: COLOURS[side], weight: side === "plan" ? 5 : 11, interactive: false }).addTo(main.marks);
}

function showJourneys() {
  const [second, { repeats, statedTime }] = [chosenSecond(), timetables()];
  const cards = [];
  main.marks.clearLayers();
  if (ends.from && ends.to && repeats && (second < statedTime[0] || second >= statedTime[1])) {
    cards.push(element("p", `This plan is only for ${statedTime.map(clock).join("–")}. Choose a time within that.`));
  } else if (ends.from && ends.to) {
    for (const side of SIDES) {
      const journey = bestJourney(chosenDay(), side, ends.from, ends.to, second);
      cards.push(journeyCard(side, journey, second));
      drawJourney(side, journey);
    }
  }
  for (const [which, end] of Object.entries(ends).filter(([, end]) => end)) {
    const icon = L.divIcon({
      html: element("span", which === "from" ? "● From" : "● To"),
      className: "name end",
      iconSize: [0, 0],
    });
    L.marker([end.point[1], end.point[0]], { icon, interactive: false, keyboard: false }).addTo(main.marks);
  }
  byId("journeys").replaceChildren(...cards);
}

/**
 * @param {string} which
 * @param {string} name
 * @param {L.LatLng} point
 */
function setEnd(which, name, { lng, lat }) {
  ends[which] = endAt([lng, lat]);
  const moved = 10 * Math.round(ends[which].movedMetres / 10);
  byId(which).textContent = moved > 0 ? `${name} (from a point ${moved} m away, where the walks were measured)` : name;
  showJourneys();
}

/** @param {string} which */
function askForAPoint(which) {
  const wasAsking = byId(`pick-${which}`).ariaPressed === "true";
  const finish = () => {
    picking = null;
    for (const other of Object.keys(ends)) byId(`pick-${other}`).ariaPressed = "false";
  };
  finish();
  if (wasAsking) return;
  byId(`pick-${which}`).ariaPressed = "true";
  byId("map").scrollIntoView({ block: "nearest" });
  picking = (point) => {
    finish();
    setEnd(which, "a point on the map", point);
    byId(`pick-${which === "from" && !ends.to ? "to" : which}`).focus();
  };
}

for (const which of byId("journeys") ? Object.keys(ends) : [])
  byId(`pick-${which}`).addEventListener("click", () => askForAPoint(which));

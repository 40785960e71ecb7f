// The best journey between two points, by the rules and the prices of lineplan's own router. Costs are felt seconds.
"use strict";

/** Platforms within this walk of each other are one spot to wait at. */
const SAME_SPOT_SECONDS = 120;
const EARTH_METRES = 6371008.8;

/**
 * @param {Point} one
 * @param {Point} other
 */
function metresBetween(one, other) {
  const [[east, north], [otherEast, otherNorth]] = [one, other].map((point) =>
    point.map((degrees) => (degrees * Math.PI) / 180),
  );
  /** @param {number} angle */
  const half = (angle) => Math.sin(angle / 2) ** 2;
  return (
    2 *
    EARTH_METRES *
    Math.asin(Math.sqrt(half(otherNorth - north) + Math.cos(north) * Math.cos(otherNorth) * half(otherEast - east)))
  );
}

/**
 * @param {number} platform
 * @param {number} seconds
 * @returns {Walk}
 */
function walkOf(platform, seconds) {
  return { platform, seconds: Math.ceil(seconds), cost: timetables().onFoot.passengers.walk_weight * seconds };
}

/**
 * From pairs of a platform and the tenths of a second to it.
 * @param {number[]} packed
 */
function walksOf(packed) {
  return Array.from({ length: packed.length / 2 }, (_, at) => walkOf(packed[2 * at], packed[2 * at + 1] / 10));
}

const transfers = once(() => timetables().onFoot.transfers.map(walksOf));
const rulesFrom = once(() => grouped(timetables().onFoot.special, (rule) => rule.from));
const toldApart = once(
  () =>
    new Set(
      timetables()
        .onFoot.special.filter((rule) => rule.scopes[1])
        .map((rule) => rule.to),
    ),
);

/**
 * @param {Point} one
 * @param {Point} other
 */
function secondsOnFoot(one, other) {
  const { circuity, metresPerMinute } = timetables().onFoot;
  return (60 * circuity * metresBetween(one, other)) / metresPerMinute;
}

/**
 * Where a journey from or to a point begins or ends, with the walks there. With a map, that is the nearest place.
 * @param {Point} point
 * @returns {End}
 */
function endAt(point) {
  const { places, platforms, passengers, metresPerMinute } = timetables().onFoot;
  if (places) {
    const metres = places.positions.map((position) => metresBetween(point, position));
    const nearest = metres.reduce((best, own, at) => (own < metres[best] ? at : best), 0);
    return { point: places.positions[nearest], walks: walksOf(places.walks[nearest]), movedMetres: metres[nearest] };
  }
  const all = platforms.map((position, platform) => [platform, position ? secondsOnFoot(point, position) : Infinity]);
  const inReach = all.filter(([, seconds]) => (seconds / 60) * metresPerMinute <= passengers.reach_metres);
  return { point, walks: inReach.map(([platform, seconds]) => walkOf(platform, seconds)), movedMetres: 0 };
}

/**
 * Nobody transfers to a vehicle that leaves against the direction of the trip just left.
 * @param {Pattern} pattern
 * @param {number} platform
 * @param {number} next
 */
function leadsBack(pattern, platform, next) {
  if (!pattern.back) {
    /** @param {number} own */
    const spot = (own) => {
      const near = transfers()[own].filter((walk) => walk.seconds <= SAME_SPOT_SECONDS);
      return near.map((walk) => walk.platform);
    };
    /** @type {(from: number, to: number) => string[]} */
    const between = (from, to) => spot(from).flatMap((one) => spot(to).map((other) => `${one}:${other}`));
    const hops = pattern.platforms.slice(1).map((to, at) => [pattern.platforms[at], to, at]);
    pattern.back = new Set(
      hops.flatMap(([from, to, at]) => (at === 0 || alights(pattern, at) ? between(to, from) : [])),
    );
    for (const key of hops.flatMap(([from, to]) => between(from, to))) pattern.back.delete(key);
  }
  return pattern.back.has(`${platform}:${next}`);
}

/**
 * @param {Scope} scope
 * @param {Source | null} source
 */
function isInScope(scope, source) {
  return !scope || (source !== null && ("route" in scope ? source.route === scope.route : source.trip === scope.trip));
}

/** The trips that are under way between two times, and their departures in queues by platform. A window repeats. */
class Departures {
  /**
   * @param {Service} service
   * @param {number} from
   * @param {number} until
   */
  constructor(service, from, until) {
    const { repeats } = timetables();
    /** @type {Map<Trip, Run[]>} */
    this.runs = new Map();
    for (const trip of service.trips) {
      const end = arrival(trip, trip.pattern.stops.length - 1);
      const turns = repeats ? [Math.ceil((from - end) / repeats), Math.floor((until - trip.start) / repeats)] : [0, 0];
      for (let turn = turns[0]; turn <= turns[1] && (repeats || (from <= end && trip.start <= until)); turn++) {
        if (!this.runs.has(trip)) this.runs.set(trip, []);
        this.runs.get(trip).push({ ...trip, start: trip.start + turn * repeats, riding: [] });
      }
    }
    this.byPattern = grouped([...this.runs.values()].flat(), (run) => run.pattern);
    const calls = [...this.byPattern.keys()].flatMap((pattern) =>
      pattern.platforms.map((platform, position) => ({ pattern, platform, position })),
    );
    this.calls = grouped(
      calls.filter(({ pattern, position }) => boards(pattern, position)),
      (call) => call.platform,
    );
    /** @type {Map<number, Departure[][]>} */
    this.queues = new Map();
  }

  /**
   * Each queue has the departures that can be boarded on the same terms, in order.
   * @param {number} platform
   */
  queuesAt(platform) {
    if (!this.queues.has(platform)) {
      /** @type {Departure[]} */
      const all = (this.calls.get(platform) ?? []).flatMap(({ pattern, position }) =>
        this.byPattern
          .get(pattern)
          .map((run) => ({ run, position, second: departure(run, position), next: pattern.platforms[position + 1] })),
      );
      /** @param {Departure} one */
      const terms = (one) => (toldApart().has(platform) ? `${one.next} ${JSON.stringify(one.run.source)}` : one.next);
      const queues = [
        ...grouped(
          all.sort((a, b) => a.second - b.second),
          terms,
        ).values(),
      ];
      for (const queue of queues) queue.forEach((one, at) => (one.later = queue[at + 1]));
      this.queues.set(platform, queues);
    }
    return this.queues.get(platform);
  }
}

/** The steps that are still to be taken, the cheapest first. */
class Heap {
  /** @type {Step[]} */
  steps = [];

  /** @param {Step} step */
  push(step) {
    let at = this.steps.length;
    for (; at > 0 && this.steps[(at - 1) >> 1].cost > step.cost; at = (at - 1) >> 1)
      this.steps[at] = this.steps[(at - 1) >> 1];
    this.steps[at] = step;
  }

  pop() {
    const [steps, first, last] = [this.steps, this.steps[0], this.steps.pop()];
    let at = 0;
    for (let child = 1; child < steps.length; at = child, child = 2 * at + 1) {
      if (steps[child + 1]?.cost < steps[child].cost) child++;
      if (steps[child].cost >= last.cost) break;
      steps[at] = steps[child];
    }
    if (steps.length > 0) steps[at] = last;
    return first;
  }
}

/**
 * For someone who alights from a run: each departure that is next in its queue, with the walk and the cost until then.
 * @param {Departures} departures
 * @param {Run} run
 * @param {number} position
 */
function onwardFrom(departures, run, position) {
  const { walk_weight, wait_weight, change_penalty_minutes, min_change_minutes } = timetables().onFoot.passengers;
  const [platform, second, margin] = [
    run.pattern.platforms[position],
    arrival(run, position),
    Math.max(1, Math.round(60 * min_change_minutes)),
  ];
  /** @type {Step[]} */
  const found = [];
  const ruled = new Set();
  /** @param {number} to */
  const open = (to) =>
    departures.queuesAt(to).filter((queue) => !ruled.has(queue) && !leadsBack(run.pattern, to, queue[0].next));
  /** @type {(queue: Departure[], walk: Walk, isTimed: boolean) => void} */
  const add = (queue, walk, isTimed) => {
    const first = queue.find((one) => one.second >= second + (isTimed ? 0 : walk.seconds + margin));
    if (!first) return;
    const walking = Math.min(walk.seconds, first.second - second);
    const cost = (isTimed ? walk_weight * walking : walk.cost) + wait_weight * (first.second - second - walking);
    found.push({ waitsFor: first, walk: walking, cost: 60 * change_penalty_minutes + cost });
  };
  for (const rule of rulesFrom().get(platform) ?? []) {
    if (!isInScope(rule.scopes[0], run.source) || (rule.proposed && !run.source?.proposed)) continue;
    for (const queue of open(rule.to).filter((queue) => isInScope(rule.scopes[1], queue[0].run.source))) {
      ruled.add(queue);
      if (rule.tenths !== null) add(queue, walkOf(rule.to, rule.tenths / 10), rule.timed);
    }
  }
  for (const walk of transfers()[platform]) for (const queue of open(walk.platform)) add(queue, walk, false);
  return found;
}

/**
 * The rides of a chain of steps, the last of which alights.
 * @param {Step} last
 */
function ridesOf(last) {
  /** @type {Ride[]} */
  const rides = [];
  for (let step = last; step; step = step.before) {
    if (step.run && step.run !== rides[0]?.run)
      rides.unshift({ run: step.run, board: 0, alight: step.position + 1, walk: 0, staysOn: true });
    if (step.run) rides[0].board = step.position;
    if (step.walk !== undefined) Object.assign(rides[0], { walk: step.walk, staysOn: false });
  }
  return rides;
}

/**
 * The best way with at least one ride between two ends, leaving at a second: its felt minutes, rides and last walk.
 * @param {number} day
 * @param {Side} side
 * @param {End} from
 * @param {End} to
 * @param {number} second
 * @returns {Journey | null}
 */
function bestRide(day, side, from, to, second) {
  const { passengers, fullWaitMinutes, laterWaitShare } = timetables().onFoot;
  const [most, wait] = [60 * passengers.longest_minutes, passengers.wait_weight];
  const slowest = Math.min(1, passengers.walk_weight, wait * Math.max(laterWaitShare, 0.01));
  const departures = new Departures(serviceOn(day, side), second, second + Math.min(most / slowest, 86400));
  const [due, exits] = [new Heap(), new Map(to.walks.map((walk) => [walk.platform, walk]))];
  for (const walk of from.walks) {
    for (const { run, position, second: leaves } of departures.queuesAt(walk.platform).flat()) {
      const waited = leaves - second - walk.seconds;
      const felt = waited - (1 - laterWaitShare) * Math.max(0, waited - 60 * fullWaitMinutes);
      if (waited >= 0) due.push({ cost: walk.cost + wait * felt, run, position, walk: walk.seconds });
    }
  }
  for (let before = due.pop(); before && before.cost < most; before = due.pop()) {
    const { cost, run, position, waitsFor, exit } = before;
    if (exit) return { minutes: cost / 60, rides: ridesOf(before), lastWalk: exit.seconds };
    if (waitsFor && !waitsFor.isReached) {
      waitsFor.isReached = true;
      due.push({ cost, run: waitsFor.run, position: waitsFor.position, before });
      if (waitsFor.later)
        due.push({ cost: cost + wait * (waitsFor.later.second - waitsFor.second), waitsFor: waitsFor.later, before });
    } else if (run && !run.riding[position]) {
      run.riding[position] = true;
      const [next, isLast] = [position + 1, position + 2 === run.pattern.stops.length];
      const arrived = cost + arrival(run, next) - departure(run, position);
      if (!isLast) due.push({ cost: arrived + departure(run, next) - arrival(run, next), run, position: next, before });
      for (const { trip, seconds } of isLast ? run.onward : []) {
        const onward = departures.runs.get(trip)?.find((own) => own.start === arrival(run, next) + seconds);
        if (onward) due.push({ cost: arrived + seconds, run: onward, position: 0, before });
      }
      if (!alights(run.pattern, next)) continue;
      const exit = exits.get(run.pattern.platforms[next]);
      if (exit) due.push({ cost: arrived + exit.cost, exit, before });
      for (const way of onwardFrom(departures, run, next)) {
        if (!way.waitsFor.isReached) due.push({ ...way, cost: arrived + way.cost, before });
      }
    }
  }
  return null;
}

/**
 * The same, or else the walk all the way, or else null. Beside a map's streets a straight line proves nothing, so a ride goes first.
 * @param {number} day
 * @param {Side} side
 * @param {End} from
 * @param {End} to
 * @param {number} second
 * @returns {Journey | null}
 */
function bestJourney(day, side, from, to, second) {
  const { passengers, places } = timetables().onFoot;
  const [ride, walk] = [bestRide(day, side, from, to, second), secondsOnFoot(from.point, to.point)];
  const minutes = (passengers.walk_weight * walk) / 60;
  if (ride && (places || ride.minutes < minutes))
    return { ...ride, walkIsBetter: minutes < ride.minutes, allTheWay: walk };
  return minutes < passengers.longest_minutes ? { minutes, rides: [], allTheWay: walk } : null;
}

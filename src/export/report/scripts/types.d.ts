// What `map.rs` and `timetables.rs` write for the scripts, and what those make of it.

type Side = "today" | "plan";
/** In the units of the pictures. */
type Spot = [number, number];
/** Longitude and latitude. */
type Point = number[];
/** Seconds of the service day. */
type Times = [number, number];

interface MapLine {
  system: number;
  name: string;
  label: string;
  colour: string;
  headway: number | null;
  places: number;
  runs: { stops: number[]; loads: number[] }[];
}

interface MapSide {
  lines: Record<string, MapLine>;
  /** Each a line's key, its offset and its path. */
  strands: [string, number, string][];
  byLine?: Map<string, { offset: number; path: L.LatLng[] }[]>;
}

interface MapData extends Record<Side, MapSide> {
  origin: [number, number];
  unit: number;
  per: string;
  view: Spot[] | null;
  names: [string, Spot][];
  places: [string, Spot][];
  statedTime: string | null;
  systems: { name: string; stops: [string, Spot | null][]; lost: number[] }[];
  tiles: [string, string] | null;
  osm: boolean;
}

interface Pane {
  map: L.Map;
  network: L.LayerGroup;
  drawn: L.LayerGroup;
  marks: L.LayerGroup;
  names: L.LayerGroup;
  title: HTMLElement;
}

interface Period {
  day: number;
  times: Times;
  label: string;
  sides: Partial<Record<Side, { paths: Map<string, string>; lines: Set<string> }>>;
  copies?: Map<SVGElement, SVGElement>;
}

interface Pattern {
  route: number;
  line: string;
  stops: number[];
  links: number[];
  platforms: number[];
  /** Positions. */
  noBoarding: number[];
  noAlighting: number[];
  back?: Set<string>;
}

interface Source {
  route: number;
  trip: number | null;
  proposed: boolean;
}

type Scope = { route: number } | { trip: number } | null;

interface Trip {
  pattern: Pattern;
  times: number[];
  source: Source | null;
  start: number;
  /** Those that passengers stay seated into. */
  onward: { trip: Trip; seconds: number }[];
}

interface Service {
  trips: Trip[];
  runs: { pattern: Pattern; trips: Trip[]; frequency?: number }[];
}

interface PackedService {
  trips: number[];
  frequencies: [number, number][];
  seated: [number, number, number][];
  unpacked?: Service;
}

interface Timetables {
  days: ({ title: string; periods: Times[] } & Record<Side, PackedService>)[];
  repeats: number | null;
  statedTime: Times | null;
  stops: [string, Spot | null][];
  routes: { system: string; name: string; fate: string }[];
  /** Each its system, its path, and its path in the plan if that differs. */
  links: [string, string, string?][];
  patterns: Pattern[];
  profiles: number[][];
  sources: (Source | null)[];
  classes: number[];
  onFoot: OnFoot | null;
}

interface OnFoot {
  passengers: Record<
    | "walk_weight"
    | "wait_weight"
    | "change_penalty_minutes"
    | "min_change_minutes"
    | "reach_metres"
    | "longest_minutes",
    number
  >;
  fullWaitMinutes: number;
  laterWaitShare: number;
  metresPerMinute: number;
  circuity: number;
  platforms: (Point | null)[];
  transfers: number[][];
  special: { from: number; to: number; tenths: number | null; timed: boolean; proposed: boolean; scopes: Scope[] }[];
  places: { positions: Point[]; walks: number[][] } | null;
}

/** What one route offers from a stop towards one next stop. */
interface Way {
  key: string;
  route: number;
  last: number;
  departures: { second: number; last: number }[];
  frequency: number;
}

interface Walk {
  platform: number;
  seconds: number;
  cost: number;
}

interface End {
  point: Point;
  walks: Walk[];
  movedMetres: number;
}

/** A trip in one search, with the positions from which it has been ridden. */
interface Run extends Trip {
  riding: boolean[];
}

interface Departure {
  run: Run;
  position: number;
  second: number;
  next: number;
  later?: Departure;
  isReached?: boolean;
}

/** On board as a run leaves a position, waiting for a departure, or on the last walk. */
interface Step {
  cost: number;
  before?: Step;
  run?: Run;
  position?: number;
  waitsFor?: Departure;
  exit?: Walk;
  /** The seconds on foot that lead here. */
  walk?: number;
}

interface Ride {
  run: Run;
  board: number;
  alight: number;
  walk: number;
  staysOn: boolean;
}

interface Journey {
  minutes: number;
  rides: Ride[];
  lastWalk?: number;
  /** In seconds, by the straight line. */
  allTheWay?: number;
  walkIsBetter?: boolean;
}

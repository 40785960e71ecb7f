"""Measures whole runs and prints the tables of docs/performance.md.

Usage: run.py [GROUP...], with nothing else running. Without groups, all are run.
To keep the output folders, name an empty folder as BENCH_OUT.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import edits
import inputs
import pandas as pd
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("SHARED", ROOT.parent / "shared")).resolve()
BENCH = SHARED / "bench"
PROGRAM = ROOT / "target/release/lineplan"
CAFEIN_PYTHON = ROOT / "target/cafein/bin/python"
BASELINE_SECONDS = os.environ.get("BASELINE_SECONDS", "300")

CITIES = ("anchorage", "madison", "cairns", "porto-alegre", "berlin")
WEEK_CITIES = ("anchorage", "cairns", "madison", "eugene", "berlin")
OTHER_CITIES = ("rnv", "milan", "terre-haute", "trondelag", "alice-springs", "duitama")

Row = dict[str, object]


@dataclass
class Usage:
    seconds: float
    megabytes: float
    output: str

    def cells(self) -> Row:
        return {"Time": f"{self.seconds:.1f} s", "Memory": f"{self.megabytes:.0f} MB"}


def measure(*words: object) -> Usage:
    """Through a fresh interpreter, because a child's peak memory starts from its parent's."""
    runner = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True)"
    report = "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    began = time.monotonic()
    command = [sys.executable, "-S", "-c", f"{runner}; {report}", *map(str, words)]
    output, _, kilobytes = subprocess.check_output(command, text=True).rstrip().rpartition("\n")
    return Usage(time.monotonic() - began, int(kilobytes) / 1024, output)


def flags(*settings: str) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


def city(name: str) -> Path:
    return SHARED / "cities" / name / "study.toml"


def by_the_judge(study: Path, out: Path) -> dict[str, Any]:
    return dict(json.loads(measure(sys.executable, "-B", SHARED / "tools/door_to_door.py", study, out).output))


def run(study: Path, out: Path, *settings: str, threads: int = 2) -> tuple[Usage, dict[str, Any]]:
    """A whole run into a new folder. Unless the settings replace the inputs, the checker reads the instance's own."""
    out = Path(tempfile.mkdtemp(dir=out))
    usage = measure(PROGRAM, "run", study, "--quiet", "--out", out, "--threads", threads, *flags(*settings))
    own = ["--study", study] if all(setting.startswith("solver.") for setting in settings) else []
    checked = json.loads(measure(sys.executable, "-B", SHARED / "tools/check_plan.py", out, *own).output)
    (plan,) = json.loads((out / "plan/summary.json").read_text())["systems"].values()
    return usage, plan | {"checked": checked, "out": out}


def result(usage: Usage, plan: dict[str, Any]) -> Row:
    gap = "none" if plan["gap_percent"] is None else f"{plan['gap_percent']:.2f}%"
    gap = "optimal" if plan["stopped"] == "optimal" else gap
    return {"Quality": f"{plan['quality_percent']:.4f}", "Gap": gap} | usage.cells()


def limit(seconds: float) -> str:
    return f"solver.time_limit_seconds={seconds}"


def opened(report: Path) -> str:
    """Its size, and the time until Chromium has drawn its map."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.monotonic()
        page.goto(report.as_uri())
        page.wait_for_selector("#map canvas")
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return f"{report.stat().st_size / 1e6:.1f} MB, {time.monotonic() - began:.1f} s"


def judged(name: str, study: Path, out: Path) -> Row:
    """A door-to-door study at its own settings, as the independent judge rides it."""
    usage = measure(PROGRAM, "run", study, "--quiet", "--out", out)
    measure(sys.executable, "-B", SHARED / "tools/check_plan.py", out, "--rules-only")
    judge = by_the_judge(study, out)
    gap = json.loads((out / "plan/summary.json").read_text())["passengers"]["gap_percent"]
    ours = json.loads((out / "export/summary.json").read_text())["passengers"]
    timings = json.loads((out / "timings.json").read_text())
    timetabling = timings["optimize"]["steps"]["timetable"] + timings["export"]["seconds"]
    vehicles, running = judge["vehicles"], judge["running_minutes"]
    return {
        "City": name,
        "Saved, by the judge": f"{judge['felt']['saved_percent']:.2f}%",
        "By the verdict": f"{ours['saved_percent']:.2f}%",
        "Vehicles": f"{vehicles['today']}, {vehicles['plan']}",
        "Running minutes": f"{running['plan'] / running['today'] - 1:+.1%}",
        "Gap": f"{gap:.0f}%",
        **usage.cells(),
        "Timetable and export": f"{timetabling / usage.seconds:.0%}",
        "Reversals": json.loads(measure(sys.executable, "-B", SHARED / "tools/turns.py", out).output)["reversals"],
        "Report": opened(out / "export/report.html"),
    }


def cities(out: Path) -> Iterator[Row]:
    yield judged("demo", ROOT / "tests/judges/window.toml", out / "demo")
    for name in CITIES:
        yield judged(name, city(name), out / name)


def seeds(out: Path) -> Iterator[Row]:
    """The judge's savings. SEED_CITIES names some of the cities."""
    for name in os.environ.get("SEED_CITIES", " ".join(CITIES)).split():
        saved, folder = [], out / f"seeds-{name}"
        for seed in range(1, 6):
            measure(PROGRAM, "run", city(name), "--quiet", "--out", folder, *flags(f"solver.seed={seed}"))
            saved.append(by_the_judge(city(name), folder)["felt"]["saved_percent"])
        yield {
            "City": name,
            "Seeds 1 to 5": ", ".join(f"{one:.2f}" for one in saved),
            "Mean": f"{statistics.mean(saved):.2f}",
            "Standard deviation": f"{statistics.stdev(saved):.2f}",
        }


def answered(*words: object) -> tuple[float, float]:
    """The seconds until a command tells the felt minutes, and until it ends."""
    began = time.monotonic()
    with subprocess.Popen([*map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
        (first,) = [time.monotonic() - began for line in child.stderr or () if "felt minutes on these lines" in line]
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return first, time.monotonic() - began


def responses(out: Path) -> Iterator[Row]:
    """A whole run under a time limit, and then `evaluate` on its map layer with one line at another frequency."""
    for name, seconds in zip(CITIES, (10, 20, 10, 45, 60), strict=True):
        folder, edited = out / f"limited-{name}", out / f"edited-{name}.geojson"
        limited = measure(PROGRAM, "run", city(name), "--quiet", "--out", folder, *flags(limit(seconds)))
        saved = by_the_judge(city(name), folder)["felt"]["saved_percent"]
        layer = json.loads((folder / "export/lines.geojson").read_text())
        line = next(line["properties"] for line in layer["features"] if not line["properties"]["fixed"])
        line |= {"frequency": line["frequency"] + 1, "first_departure": None, "first_return": None}
        edited.write_text(json.dumps(layer))
        first, last = answered(PROGRAM, "evaluate", city(name), "--out", folder, "--lines", edited)
        yield {
            "City": name,
            "Limit": f"{seconds} s",
            "Taken": f"{limited.seconds:.1f} s",
            "Saved, by the judge": f"{saved:.2f}%",
            "Evaluate: felt minutes": f"{first:.1f} s",
            "All files": f"{last:.1f} s",
        }


def router(out: Path) -> Iterator[Row]:
    """Porto Alegre over the whole window, today and in a plan. The clock minutes are from cafein's origins."""
    study, today, plan = city("porto-alegre"), out / "router-today", out / "porto-alegre"
    measure(PROGRAM, "run", study, "--quiet", "--out", today, *flags("system.bus.optimize=false"))
    measure(PROGRAM, "run", study, "--quiet", "--out", plan)
    check = measure(CAFEIN_PYTHON, "-B", ROOT / "benches/street_check.py", study, today, plan)
    for name, (before, after, origins, seconds) in json.loads(check.output.splitlines()[-1]).items():
        yield {
            "Router": name,
            "Clock minutes: today, plan": f"{before:.2f}, {after:.2f}",
            "Saved": f"{1 - after / before:.1%}",
            "Origins": origins,
            "Time": f"{seconds:.1f} s",
            "For each origin": f"{1000 * seconds / origins:.1f} ms",
        }


def city_scale(out: Path) -> Iterator[Row]:
    """At the default effort."""
    study, feed = city("cairns"), SHARED / "data/cairns/gtfs.zip"
    for number, (label, settings) in enumerate(
        {
            "Cairns": [],
            "ten times the places": inputs.more_places(study.parent, out, 10),
            "ten times the network": inputs.copies_of_a_city(study.parent, feed, out, 10),
        }.items()
    ):
        usage = measure(PROGRAM, "run", study, "--quiet", "--out", out / str(number), *flags(*settings))
        saved = json.loads((out / f"{number}/export/summary.json").read_text())["passengers"]["saved_percent"]
        yield {"Case": label, "Saved, by the verdict": f"{saved:.2f}%"} | usage.cells()


def initialised(name: str, out: Path, *settings: str) -> Path:
    data = SHARED / "data" / name
    feeds = sorted(data.glob("*.zip")) or [data / "gtfs"]
    measure(PROGRAM, "init", *feeds, "--quiet", "--dir", out / name, *flags(*settings))
    return out / name / "study.toml"


def from_init(out: Path) -> Iterator[Row]:
    for name in OTHER_CITIES:
        yield judged(name, initialised(name, out, "network.window=peak"), out / name / "out")


def lived(name: str, study: Path, out: Path) -> Row:
    """A week at its own settings, as the independent judge lives each of its days."""
    usage = measure(PROGRAM, "run", study, "--quiet", "--out", out)
    ours = list(json.loads((out / "export/summary.json").read_text())["service"]["days"].values())
    words = (sys.executable, "-B", SHARED / "tools/as_lived.py", study, out, "--date")
    days = [json.loads(measure(*words, day["date"]).output) for day in ours]
    hours = max(day[one]["plan"] / day[one]["today"] for day in days for one in ("running_hours", "vehicle_hours"))
    return {
        "City": name,
        "Saved, by the judge": ", ".join(f"{day['felt']['saved_percent']:.1f}" for day in days),
        "By the verdict": ", ".join(f"{day['saved_percent']:.1f}" for day in ours),
        "Worst band": f"{min(saved for day in days for saved in day['saved_percent_by_band'].values()):+.1f}%",
        "Hours, at most": f"{hours - 1:+.1%}",
        "Vehicles": f"{days[0]['vehicles']['today']:.0f}, {days[0]['vehicles']['plan']:.0f}",
        **usage.cells(),
        "Report": opened(out / "export/report.html"),
    }


def weeks(out: Path) -> Iterator[Row]:
    for name in WEEK_CITIES:
        yield lived(name, city(name).with_name("day.toml"), out / name)


def week_efforts(out: Path) -> Iterator[Row]:
    """The judge's weekday savings, beside the best of all these runs. SEED_CITIES names some of the cities."""
    for name in os.environ.get("SEED_CITIES", " ".join(WEEK_CITIES)).split():
        study, folder = city(name).with_name("day.toml"), out / f"efforts-{name}"
        usual = [saved_on_a_weekday(study, folder, f"solver.seed={seed}") for seed in range(1, 4)]
        quarter, tenfold = (saved_on_a_weekday(study, folder, f"solver.effort={effort}") for effort in (0.25, 10))
        yield {
            "City": name,
            "Seeds 1 to 3": ", ".join(f"{one:.2f}" for one in usual),
            "Standard deviation": f"{statistics.stdev(usual):.2f}",
            "A quarter of the effort": f"{quarter:.2f}",
            "Ten times": f"{tenfold:.2f}",
            "Mean, of the best known": f"{statistics.mean(usual) / max(*usual, quarter, tenfold):.0%}",
        }


def saved_on_a_weekday(study: Path, out: Path, *settings: str) -> float:
    measure(PROGRAM, "run", study, "--quiet", "--out", out, *flags(*settings))
    judge = json.loads(measure(sys.executable, "-B", SHARED / "tools/as_lived.py", study, out).output)
    return float(judge["felt"]["saved_percent"])


def weeks_from_init(out: Path) -> Iterator[Row]:
    for name in OTHER_CITIES:
        yield lived(name, initialised(name, out), out / name / "out")


def proposals(out: Path) -> Iterator[Row]:
    """`evaluate --feed` from an empty folder. Berlin's proposal is its own feed."""
    feeds = {"anchorage": ("after", "2018-01-24"), "madison": ("after", "2023-09-06"), "berlin": ("gtfs", "2019-08-26")}
    for name, (feed, date) in feeds.items():
        study, path, folder = city(name).with_name("day.toml"), SHARED / "data" / name / f"{feed}.zip", out / name
        usage = measure(PROGRAM, "evaluate", study, "--feed", path, "--date", date, "--quiet", "--out", folder)
        ours = json.loads((folder / "export/summary.json").read_text())["passengers"]["saved_percent"]
        yield {"City": name, "Saved, by the verdict": f"{ours:.2f}%"} | usage.cells()


def editing(out: Path) -> Iterator[Row]:
    for name in ("anchorage", "cairns", "madison", "eugene"):
        yield {"City": name} | edits.timed(city(name).with_name("day.toml"), out / name, PROGRAM)


def small(out: Path) -> Iterator[Row]:
    for name in ("mandl-roomy", "mandl-limits", "mandl-crowded", "rivera", "athens"):
        study = BENCH / name / "study.toml"
        ours = result(*run(study, out, limit(60)))
        words = (sys.executable, "-B", SHARED / "tools/baseline_mip.py", study, "--seconds", BASELINE_SECONDS)
        theirs = json.loads(measure(*words).output)
        baseline = f"{theirs['quality_percent']:.2f}, {theirs['bound_percent']:.2f}, {theirs['seconds']:.0f} s"
        yield {"Instance": name} | ours | {"Baseline: plan, bound, time": baseline}


def bounds(out: Path) -> Iterator[Row]:
    """Each method's bound before any branching."""
    for name in ("mandl-roomy", "mandl-limits", "mandl-crowded"):
        row: Row = {"Instance": name}
        for method in ("paper", "cuts", "tied"):
            _, plan = run(BENCH / name / "study.toml", out, f"solver.bound={method}", "solver.effort=0.2")
            history = pd.read_parquet(plan["out"] / "plan/history.parquet").dropna()
            row[method] = f"{history[history.step.isin(['relaxation', 'root'])].bound_percent.min():.2f}"
        yield row | {"Best plan": f"{plan['quality_percent']:.2f}"}


def berlin(out: Path) -> Iterator[Row]:
    trams = [("tram/study", 3), ("tram/study", 10), ("tram/crowded", 10)]
    return limited(out, [*trams, ("bus/study", 10), ("bus/study", 40), ("bus/crowded", 112)])


def berlin_long(out: Path) -> Iterator[Row]:
    return limited(out, [("tram/study", 60), ("tram/crowded", 60), ("bus/study", 600), ("bus/crowded", 600)])


def limited(out: Path, cases: list[tuple[str, int]]) -> Iterator[Row]:
    for study, seconds in cases:
        measured = run(BENCH / f"berlin-{study}.toml", out, limit(seconds))
        yield {"Instance": study, "Limit": f"{seconds} s"} | result(*measured)


def generated(out: Path) -> Iterator[Row]:
    for system, seconds in (("tram", 20), ("tram", 60), ("bus", 110)):
        settings = limit(seconds), f"system.{system}.pool.generate=true"
        usage, plan = run(BENCH / f"berlin-{system}/study.toml", out, *settings)
        case: Row = {"Instance": f"berlin-{system}", "Limit": f"{seconds} s", "Scope": plan["bound_scope"]}
        yield case | result(usage, plan)


def mumford(out: Path) -> Iterator[Row]:
    for name in ("mumford0", "mumford1", "mumford3"):
        usage, plan = run(BENCH / name / "study.toml", out, limit(118))
        checked = plan["checked"]
        yield {
            "Instance": name,
            "Mean impedance": checked["mean_impedance_minutes"],
            "Served": f"{checked['served_percent']}%",
        } | usage.cells()


def scale(out: Path) -> Iterator[Row]:
    tram, bus = BENCH / "berlin-tram", BENCH / "berlin-bus"
    effort, pool = "solver.effort=0.3", f"system.tram.pool.file={inputs.larger_pool(tram, out, 10)}"
    for label, study, settings, threads in (
        ("trams, one thread", tram / "study.toml", [effort], 1),
        ("trams", tram / "study.toml", [effort], 2),
        ("ten times the pool", tram / "study.toml", [effort, pool], 2),
        ("ten times the network", inputs.chain_of_copies(tram, out, 10), [effort], 2),
        ("buses, 6 million pairs", bus / "study.toml", [f"demand.od={inputs.dense_demand(bus, out)}", limit(60)], 2),
    ):
        yield {"Case": label} | result(*run(study, out, *settings, threads=threads))


def feed(out: Path) -> Iterator[Row]:
    """Seven runs each, in turn, because so short a time varies. gtfs_kit's leaves out Python's start."""
    path, study = inputs.large_feed(out), out / "study.toml"
    study.write_text(f"[network]\ngtfs = ['{path}']\ndate = '2026-03-03'\n")
    timed = (
        f"import gtfs_kit, time; began = time.time(); gtfs_kit.read_feed('{path}', 'km'); print(time.time() - began)"
    )
    ours, theirs = [], []
    for number in range(7):
        ours.append(measure(PROGRAM, "network", study, "--quiet", "--out", out / str(number)))
        script = measure(sys.executable, "-c", timed)
        theirs.append(Usage(float(script.output), script.megabytes, ""))
    for reader, runs in (("lineplan network", ours), ("gtfs_kit.read_feed", theirs)):
        seconds = [usage.seconds for usage in runs]
        yield {
            "Reader": reader,
            "Median": f"{statistics.median(seconds):.2f} s",
            "Fastest": f"{min(seconds):.2f} s",
            "Memory": f"{max(usage.megabytes for usage in runs):.0f} MB",
        }


GROUPS: list[Callable[[Path], Iterator[Row]]] = [
    weeks,
    week_efforts,
    weeks_from_init,
    proposals,
    editing,
    cities,
    from_init,
    seeds,
    responses,
    router,
    city_scale,
    small,
    bounds,
    berlin,
    berlin_long,
    generated,
    mumford,
    scale,
    feed,
]


def stolen_seconds() -> float:
    """Processor time that the host of a virtual machine gave to others."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0


def main() -> None:
    groups = {group.__name__: group for group in GROUPS}
    if not BENCH.is_dir() or not set(sys.argv[1:]) <= set(groups):
        sys.exit(f"The instances must be in {BENCH} (set SHARED), and the groups are: {' '.join(groups)}")
    for name in sys.argv[1:] or groups:
        print(f"\n{name}\n")
        began, stolen = time.monotonic(), stolen_seconds()
        with tempfile.TemporaryDirectory() as scratch:
            for number, row in enumerate(groups[name](Path(os.environ.get("BENCH_OUT", scratch)))):
                for cells in ([row, ["---"] * len(row)] if number == 0 else []) + [row.values()]:
                    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        share = (stolen_seconds() - stolen) / (time.monotonic() - began) / (os.cpu_count() or 1)
        print(f"\nThe host took {100 * share:.0f}% of the processors' time.")


if __name__ == "__main__":
    main()

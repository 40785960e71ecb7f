"""The gravity model, the fitting and the second assignment against AequilibraE's."""

import numpy as np
import pandas as pd
import pytest
from aequilibrae.distribution import GravityApplication, Ipf, SyntheticGravityModel
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths.public_transport import HyperpathGenerating
from support import lineplan, summary

STOPS = 9
RNG = np.random.default_rng(1)
POSITION = np.cumsum(RNG.integers(2, 9, STOPS)).astype(float)
MINUTES = abs(POSITION[:, None] - POSITION)
STARTS, ENDS = RNG.uniform(100, 900, (2, STOPS))
ENDS *= STARTS.sum() / ENDS.sum()
CONVERGED = {"max trip length": -1, "convergence level": 1e-10, "max iterations": 5000, "balancing tolerance": 1e-3}


def our_matrix(folder, **keys):
    """On one street whose stops are too far apart to walk, with a zone at each."""
    stops = pd.DataFrame({"stop_id": range(STOPS), "lon": np.arange(STOPS) / 20, "lat": 1})
    stops.assign(population=STARTS, jobs=ENDS, boardings=STARTS, alightings=ENDS).to_csv(
        folder / "stops.csv", index=False
    )
    links = [(a, b, MINUTES[a, b]) for a in range(STOPS) for b in range(STOPS) if abs(a - b) == 1]
    pd.DataFrame(links, columns=["from_stop", "to_stop", "minutes"]).to_csv(folder / "links.csv", index=False)
    (folder / "study.toml").write_text("[network]\nstops = 'stops.csv'\nlinks = 'links.csv'\n[system.bus]\n")
    lineplan("network demand", folder / "study.toml", folder, demand__total_trips=STARTS.sum(), **keys)
    od = pd.read_parquet(folder / "demand/od.parquet")
    matrix = np.zeros((STOPS, STOPS))
    matrix[od.origin.astype(int), od.destination.astype(int)] = od.trips
    return matrix


def as_matrix(cells):
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=STOPS, matrix_names=["cells"], memory_only=True)
    matrix.index[:] = np.arange(1, STOPS + 1)
    matrix.matrices[:, :, 0] = cells
    matrix.computational_view(["cells"])
    return matrix


def margins():
    vectors = pd.DataFrame({"starts": STARTS, "ends": ENDS}, index=np.arange(1, STOPS + 1))
    return {"vectors": vectors, "row_field": "starts", "column_field": "ends", "parameters": CONVERGED}


@pytest.mark.parametrize(
    ("deterrence", "decay", "function", "alpha", "beta"),
    [("exponential", 0.07, "EXPO", None, 0.07), ("power", 1.3, "POWER", 1.3, None), ("combined", 0.1, "GAMMA", 1, 0.1)],
)
def test_gravity_agrees(tmp_path, deterrence, decay, function, alpha, beta):
    model = SyntheticGravityModel()
    model.function = function
    model.alpha, model.beta = alpha, beta
    # We leave out trips that would stay at their stop; a huge impedance does the same there.
    theirs = GravityApplication(impedance=as_matrix(MINUTES + 1e12 * np.eye(STOPS)), model=model, **margins())
    theirs.apply()
    ours = our_matrix(tmp_path, demand__zones="stops.csv", demand__deterrence=deterrence, demand__decay=decay)
    assert ours == pytest.approx(np.array(theirs.output.matrix_view), rel=1e-5, abs=1e-6)


def test_fitting_agrees(tmp_path):
    theirs = Ipf(matrix=as_matrix(np.exp(-0.05 * MINUTES) * (1 - np.eye(STOPS))), **margins())
    theirs.fit()
    ours = our_matrix(tmp_path, demand__counts="stops.csv", demand__deterrence="exponential", demand__decay=0.05)
    assert ours == pytest.approx(np.array(theirs.output.matrix_view), rel=1e-5)


@pytest.mark.parametrize(("stage", "side"), [("network", "current"), ("plan", "plan")])
def test_optimal_strategies_agree(between_stops, stage, side):
    def bus(table):
        return pd.read_parquet(between_stops / f"{table}.parquet").query("system == 'bus'")

    number = {stop: index for index, stop in enumerate(bus("network/stops").stop_id)}
    links = bus("network/links").set_index(["from_stop", "to_stop"])
    calls = bus(f"{stage}/line_stops").merge(bus(f"{stage}/lines"), on="line_id")
    penalty = summary(between_stops, "plan")["systems"]["bus"]["settings"]["change_penalty_minutes"]
    edges = []
    for node, (here, there) in enumerate(zip(calls.itertuples(), calls[1:].itertuples(), strict=False), len(number)):
        if there.sequence > 0:
            link = links.loc[here.stop_id, there.stop_id]
            # Their wait is a whole headway and ours is half of one.
            edges.append((number[here.stop_id], node, penalty, 2 * here.frequency / 60, 0, 0))
            edges.append((node, node + 1, link.minutes, np.inf, link.minutes, link.metres / 1000))
            edges.append((node + 1, number[there.stop_id], 0, np.inf, 0, 0))
    edges = pd.DataFrame(edges, columns=["tail", "head", "trav_time", "freq", "riding", "km"])
    nodes = np.arange(len(number) + len(calls))
    theirs = HyperpathGenerating(edges, o_vert_ids=nodes, d_vert_ids=nodes, nodes_to_indices=nodes)
    trips = riding = km = waiting = 0
    for destination, flows in bus("split/od").groupby("destination"):
        for flow in flows.itertuples():
            theirs.run(number[flow.origin], number[destination], flow.trips)
            if (cost := theirs.u_i_vec[number[flow.origin]]) < 1e6:
                volume = theirs._edges.volume.to_numpy()
                trips, riding, km = trips + flow.trips, riding + volume @ edges.riding, km + volume @ edges.km
                waiting += flow.trips * cost - volume @ edges.trav_time
    ours = summary(between_stops, "export")["systems"]["bus"][side]
    found = [ours["mean_riding_minutes"], ours["mean_waiting_minutes"], ours["passenger_km"]]
    assert found == pytest.approx([riding / trips, waiting / trips, km], rel=1e-4)
    assert ours["no_connection_percent"] == pytest.approx(100 - 100 * trips / bus("split/od").trips.sum(), abs=1e-6)

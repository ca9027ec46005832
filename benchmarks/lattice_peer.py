"""The peer among buildings: dynamic programming over a lattice of positions and velocities.

    python -m benchmarks.lattice_peer SCENARIO.json PLAN.json [--objective total|min] [--rounds N]

A linear program prices each user's rate; the lattice gives the best whole flight at those prices; and so on in
turn. It needs no gradient, so shadows do not trap it, but it is slow and its paths are angular. Covers `at_rest`
round trips under `average` deadlines, with no zones, on a short tether. Needs numpy, scipy and shapely.
"""

import argparse
import json
import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.support import referee, world
from tests.support.referee import column


class Lattice:
    """One cell a slot a slot, on both axes at once, is just the acceleration limit."""

    def __init__(self, scenario):
        flight, self.scenario = scenario["flight"], scenario
        dt, self.slots = flight["slot_s"], referee.slot_count(scenario)
        self.cell = cell = 0.7071 * flight["max_accel_m_s2"] * dt**2
        reach, anchor = world.range_m(scenario) - flight.get("clearance_m", 0) * (not world.hangs(scenario)), scenario["tether"]["position_m"]
        top = flight["max_speed_m_s"] * dt / cell
        self.half = half = int((reach + np.linalg.norm(np.subtract(flight["start_m"], anchor))) / cell + top) + 2
        self.side = 2 * half + 1
        grid = flight["start_m"] + cell * (np.indices((self.side, self.side)).reshape(2, -1).T - half)
        cells = np.flatnonzero(np.linalg.norm(grid - anchor, axis=1) <= reach)
        cells = cells[~world.strikes(scenario, grid[cells], spare=0.7 * cell)]
        self.points, index = grid[cells], np.full(len(grid), -1)
        index[cells] = np.arange(len(cells))
        self.home = index[half * self.side + half]
        span = range(-int(top), int(top) + 1)
        self.speeds = speeds = [(i, j) for i in span for j in span if np.hypot(i, j) <= top]
        self.rest, self.landing = speeds.index((0, 0)), []
        for speed in speeds:
            passed = [index[cells + np.round(t * np.array(speed)).astype(int) @ [self.side, 1]] for t in np.linspace(0, 1, 7)]
            self.landing.append(np.where(np.min(passed, axis=0) >= 0, passed[-1], -1))
        self.moves = [(a, b) for a, u in enumerate(speeds) for b, v in enumerate(speeds) if np.abs(np.subtract(u, v)).max() <= 1]
        before, after = (np.array(speeds)[list(each)] * cell / dt for each in zip(*self.moves))
        pull, link = referee.cable_pull(scenario, self.points), referee.links(scenario, self.points)
        states = [(scenario, u[None], (v - u)[None] / dt, False, pull) for u, v in zip(before, after)]
        self.joules = scenario["flight_energy_weight"] * dt * np.array([referee.flight_power(*state) for state in states])
        self.joules[np.array([referee.over_tilt(*state) > 0 for state in states])] = np.inf
        leans = scenario["ris"].get("mount") == "body"
        self.attitude = np.arange(len(states)) * leans
        normals = (world.panel_axes(scenario, referee.lean(*state))[2] for state in (states if leans else states[:1]))
        self.mbps = np.array([(link(normal) / 1e6).astype(np.float32) for normal in normals])

    def best_path(self, prices, per_joule, schedule=None):
        """The flight of most worth at these prices. With no schedule, each slot goes to the highest bidder."""
        prices, costs = (prices / self.slots).astype(np.float32), (per_joule * self.joules).astype(np.float32)
        if schedule is None:
            worth = [(self.mbps * prices[:, None]).max(axis=1)] * self.slots
        else:
            bids = [self.mbps[:, user] * price for user, price in enumerate(prices)]
            worth = [bids[user] for user in schedule]
        value = np.full((self.slots + 1, len(self.speeds), len(self.points) + 1), -np.inf, dtype=np.float32)
        value[-1, self.rest, self.home] = 0
        for n in reversed(range(self.slots)):
            for (a, b), cost, tilt in zip(self.moves, costs, self.attitude):
                np.maximum(value[n, a, :-1], value[n + 1, b].take(self.landing[a]) + (worth[n][tilt] - cost), out=value[n, a, :-1])
        at, speed, path = self.home, self.rest, [self.home]
        for n in range(self.slots):
            landing, options = self.landing[speed][at], zip(self.moves, costs, self.attitude)
            speed = max((value[n + 1, b, landing] + worth[n][tilt, at] - cost[at % len(cost)], b) for (a, b), cost, tilt in options if a == speed)[1]
            path.append(at := landing)
        return self.points[path]


def allocate(scenario, objective, per_joule, supply, groups, joules, whole=False):
    """Maximise Mbit less priced joules. One of the columns of `supply` (Mbit/s a user) is chosen from each group."""
    users, server = scenario["users"], scenario["server"]
    count, blocks = len(users), []
    for k, user in enumerate(users):  # a user's offload is concave in its rate and CPU share, so samples of it can be mixed
        chi, due, least = user["cycles_per_bit"] / 1e3, user["deadline_s"], user["min_offload_bits"] / 1e6 * 1.0005
        most = max((groups.multiply(supply[k])).max(axis=1).sum(), 2 * least / due, 1e-6)
        shares = np.geomspace(max(1.01 * least * chi / due, 1e-3), server["cpu_hz"] / 1e9, 30)
        share, rate = (x.ravel() for x in np.meshgrid(shares, most * np.geomspace(0.01, 1, 30)))
        share, rate = np.r_[share, shares], np.r_[rate, (least + 1e-9) / (due - least * chi / shares)]
        bits = due / (1 / rate + chi / share)
        keep = bits >= least
        blocks.append((np.full(keep.sum(), k), share[keep], rate[keep], bits[keep], (1e27 * server["capacitance"] * chi * bits * share**2)[keep]))
    owner, share, rate, bits, heat = np.hstack(blocks)
    mine, eye, m = sparse.csr_array(np.arange(count)[:, None] == owner).astype(float), sparse.eye(count), supply.shape[1]
    cycles, cpu, due = (column(users, key) for key in ("cycles_per_bit", "cpu_hz", "deadline_s"))
    energy = np.r_[joules, heat, 1e6 * column(users, "capacitance") * cycles * cpu**2, 0, np.zeros(count)]
    gain = np.r_[np.zeros(m), bits, np.ones(count), 0, np.zeros(count)] if objective == "total" else np.eye(1, len(energy), len(energy) - count - 1)[0]
    unmet = np.r_[np.zeros(len(energy) - count), 30 * due]
    limits = sparse.bmat([[-sparse.csr_array(supply), mine * rate, None, None, -eye], [None, share[None], None, None, None],
                          [None, -mine * bits, -eye, np.ones((count, 1)), None]])
    ones = sparse.hstack([sparse.block_diag([groups, mine]), sparse.csr_array((groups.shape[0] + count, 2 * count + 1))])
    bounds = np.c_[np.zeros(len(energy)), np.r_[np.ones(m + len(bits)), due * cpu / cycles / 1e6, np.inf, np.full(count, 0 if whole else np.inf)]]
    found = linprog(per_joule * energy + unmet - gain, limits, np.r_[np.zeros(count), server["cpu_hz"] / 1e9, np.zeros(count)], ones, np.ones(ones.shape[0]),
                    bounds, integrality=(np.arange(len(energy)) < m) * whole, options={"time_limit": 15, "mip_rel_gap": 0.02} if whole else {})
    if found.x is None:
        return None
    x = found.x
    return {"ratio": (gain - unmet) @ x / (energy @ x + due @ column(users, "tx_power_w")), "chosen": x[:m], "share_hz": 1e9 * (mine * share) @ x[m:m + len(bits)],
            "local_bits": 1e6 * x[-2 * count - 1:-count - 1], "prices": None if whole else np.maximum(-found.ineqlin.marginals[:count], 1e-6)}


def on_path(scenario, objective, per_joule, path, whole=False):
    link = referee.rates(scenario, path) / 1e6
    count, slots = link.shape
    joules = scenario["flight_energy_weight"] * scenario["flight"]["slot_s"] * referee.flight_power(
        scenario, *referee.motion(scenario, path), pull=referee.cable_pull(scenario, path[:-1]))
    supply, groups = sparse.block_diag(list(link[:, None] / slots)).toarray(), sparse.csr_array(np.tile(np.eye(slots), count))
    found = allocate(scenario, objective, per_joule, supply, groups, np.tile(joules, count), whole)
    return found and found | {"path": path, "link": link, "joules": joules.sum()}


def plan_on(scenario, objective, per_joule, path):
    """The best plan on this path that the referee accepts, or None."""
    found = on_path(scenario, objective, per_joule, path, whole=True)
    if not found:
        return None
    users, link = scenario["users"], found["link"]
    schedule = found["chosen"].reshape(link.shape).argmax(axis=0)
    rate = 1e6 * (link * (np.arange(len(users))[:, None] == schedule)).mean(axis=1)
    offload = column(users, "deadline_s") / (1 / rate + column(users, "cycles_per_bit") / found["share_hz"])
    rows = zip(offload, np.maximum(found["local_bits"], 0), found["share_hz"])
    plan = {"method": "lattice", "objective": objective, "path_m": path.tolist(), "schedule": schedule.tolist(),
            "users": [dict(zip(("offload_bits", "local_bits", "server_hz"), map(float, row))) for row in rows]}
    plan["efficiency_bits_per_j"], broken = referee.score(scenario, plan)
    return None if broken else plan


def solve(scenario, objective="total", rounds=8):
    lattice, tried, count = Lattice(scenario), [], len(scenario["users"])
    mbps, per_joule = lattice.mbps.max(axis=0), 0.03 / (count if objective == "min" else 1)
    fair = 8 * mbps.max(axis=1).mean() / (mbps.max(axis=1) + 1e-9) / (count if objective == "min" else 1)

    def improve(prices, schedule, steps, pull):
        nonlocal per_joule
        for _ in range(steps):
            tried.append(found := on_path(scenario, objective, per_joule, lattice.best_path(prices, per_joule, schedule)))
            prices = prices * np.clip(found["prices"] / prices, 0.2, 5) ** pull
            schedule = None if schedule is None else found["chosen"].reshape(count, -1).argmax(axis=0)
            per_joule = max(1e-4, *(each["ratio"] for each in tried))

    improve(fair, None, rounds, 0.4)
    order = np.argsort(np.arctan2(*(lattice.points[mbps.argmax(axis=1)] - scenario["flight"]["start_m"]).T))
    for first in range(count):  # visit every user in turn, round the compass
        improve(fair, np.roll(order, first)[np.arange(lattice.slots) * count // lattice.slots], 2, 0.8)
    for lead in sorted(tried, key=lambda each: -each["ratio"])[:2]:
        improve(np.minimum(lead["prices"], 10 * fair), lead["chosen"].reshape(count, -1).argmax(axis=0), rounds // 2, 0.5)
    tried.sort(key=lambda each: -each["ratio"])
    plans = filter(None, (plan_on(scenario, objective, per_joule, each["path"]) for each in tried[:3]))
    return max(plans, key=lambda plan: plan["efficiency_bits_per_j"], default=None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("plan")
    parser.add_argument("--objective", choices=("total", "min"), default="total")
    parser.add_argument("--rounds", type=int, default=8)
    args = parser.parse_args()
    began = time.perf_counter()
    result = solve(json.load(open(args.scenario, encoding="utf-8")), args.objective, args.rounds)
    if result is None:
        raise SystemExit("the lattice gave no feasible plan")
    json.dump(result, open(args.plan, "w", encoding="utf-8"))
    print(f"{result['efficiency_bits_per_j']:.1f} bit/J in {time.perf_counter() - began:.2f} s")

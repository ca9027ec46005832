"""A proven upper bound on bits per joule, for any plan of a scenario with `average` deadlines.

    python -m benchmarks.bound_peer SCENARIO.json BITS_PER_J_IN_HAND [--objective total|min]

1. Price each user's mean rate at λ ≥ 0. If V ≥ λ·rates − flight joules for every flight, then a plan's flight costs
   at least λ·rates − V. What is left parts by user once the CPU has a price too: `Tasks.needed`.
2. V comes from a lattice of side h. Round a true path to it with one random offset u: Q[n] = h·floor(q[n]/h + u).
   Each Q[n], and each step Q[n+1] − Q[n], then falls on the corners of its cell with just the bilinear weights. So if the
   bilinear interpolant of the lattice's rates is nowhere below the true rate, and that of its powers nowhere above the
   true power, the true path is worth no more than the mean of its roundings, nor than the best lattice path.
   The tables need only be moved by h²/8 times a curvature, where optimistic cells lose in proportion to h.
3. Any prices give a valid bound, but the best leave the gap of a mixture of flights that each favour one user. A plan
   that reaches a target must be worth `needed` at all prices at once. So a pass forward and back drops, for good, each
   (slot, node) with no neighbour on a lattice path worth that much, and other prices drop others. The lattice is then
   halved, twice. The bound is the greater of the target and the bound on what is left.

Kept: start, end, tether, speed limit, speeding up from rest, waypoints out of zones, and that low power needs speed.
Dropped, which only raises the bound: lean and turning, whole slots, blockage, strikes, and the cosines of a tilted or
leaning panel. So it is valid among buildings, but loose there. It knows no direct path and no hanging cable.
"""

import argparse
import json
import time

import numpy as np
import shapely
from scipy.optimize import brentq, linprog, minimize_scalar

from tests.support import referee, world
from tests.support.referee import column

MOST_NODES = 2_500_000  # over all slots; with more left on a finer lattice, probing is too slow to pay


def rate_table(scenario, points, h):
    """Mbit/s at the nodes, raised by h²/8 for each axis times the most that −R'' can be in the cells around.

    R = log(1 + S) with S ∝ (d₁d₂)^−α has −R'' ≤ S/(1 + S)·α·(1/d₁² + 1/d₂²) in any level direction.
    """
    ris, radio, down = scenario["ris"], scenario["radio"], np.array([0, 0, -1.0])
    places = np.array([world.place(scenario, node) for node in [scenario["server"], *scenario["users"]]])
    rise, level = (scenario["flight"]["altitude_m"] - places[:, 2])[:, None], np.linalg.norm(points - places[:, None, :2], axis=2)
    alpha, snr = radio["path_loss_exponent"], referee.snr_at_one_metre(scenario)[:, None] * world.panel_gain(scenario, down, down, down)
    if ris.get("model") == "aperture" and not ris.get("tilt_deg") and ris.get("mount", "level") == "level":
        alpha, snr = alpha + 1, snr * np.maximum(rise[0], 0) * np.maximum(rise[1:], 0)  # each cosine is rise/d
    exact, least = level**2 + rise**2, np.maximum(level - h * 2**0.5, 0) ** 2 + rise**2
    here, most = (snr * (squares[0] * squares[1:]) ** (-alpha / 2) for squares in (exact, least))
    return radio["bandwidth_hz"] / 1e6 / np.log(2) * (np.log1p(here) + h**2 / 4 * most / (1 + most) * alpha * (1 / least[0] + 1 / least[1:]))


def power_table(scenario, step, top, parts=8):
    """Watts without lean at the velocities (±i, ±j)·step, lowered until their interpolant is below the true power."""
    craft, (_, induced, v0), wind = scenario["aircraft"], referee.rotor(scenario), np.array(scenario.get("wind_m_s", [0, 0]))
    drag = 0.5 * craft["drag_ratio"] * craft["air_density_kg_m3"] * craft["solidity"] * craft["disc_area_m2"]
    blade, axis = 3 * craft["blade_power_w"] / craft["tip_speed_m_s"] ** 2, np.arange(-top * parts, top * parts + 1) / parts
    speed = np.hypot(step * axis[:, None] - wind[0], step * axis - wind[1])
    x = speed**2 / (2 * v0**2)
    power = craft["blade_power_w"] + blade * speed**2 + drag * speed**3 + induced / np.sqrt(np.hypot(1, x) + x)
    nodes, hat = power[::parts, ::parts], np.maximum(1 - np.abs(axis[:, None] - axis[::parts]), 0)
    excess = np.pad(hat @ nodes @ hat.T - power, parts)
    excess = np.lib.stride_tricks.sliding_window_view(excess, [2 * parts + 1] * 2)[::parts, ::parts].max(axis=(2, 3))
    between = (step / parts) ** 2 / 4 * (2 * blade + 6 * drag * speed.max() + 0.3 * induced / v0**2)  # bounds P'' between samples
    nodes = nodes - excess - between
    return np.min([nodes[top::i, top::j] for i in (1, -1) for j in (1, -1)], axis=0)


def window(values, low, to_low, shape, empty=-np.inf):
    """Of an array whose first node is `low`, the part whose first node is `to_low`."""
    out, first, last = np.full(shape, empty, values.dtype), np.maximum(low, to_low), np.minimum(low + values.shape, to_low + shape)
    if (first < last).all():
        out[tuple(map(slice, first - to_low, last - to_low))] = values[tuple(map(slice, first - low, last - low))]
    return out


def spread(before, joules):
    """One slot on: the most of `before` less the joules of the step. The result lacks a margin of the longest step."""
    top = len(joules) - 1
    rows, size = np.subtract(before.shape, 2 * top)
    after, band, counts = np.full((rows, size), -np.inf, np.float32), max(1, 16000 // size), np.isfinite(joules).sum(axis=0)
    for first in range(0, rows, band):  # in bands that stay in the cache; a step and its mirror images cost the same
        out = after[first:first + band]
        pairs = np.array([np.maximum(before[first + top - i:][:len(out)], before[first + top + i:][:len(out)]) for i in range(top + 1)])
        for j in np.flatnonzero(counts):
            moved = (pairs[:counts[j]] - joules[:counts[j], j, None, None]).max(axis=0)
            np.maximum(out, np.maximum(moved[:, top - j:top - j + size], moved[:, top + j:top + j + size]), out=out)
    return after


class Lattice:
    """Node (0, 0) is the start. In slot n only the nodes `alive[n]`, counted from `low[n]`, are still in question."""

    def __init__(self, scenario, fineness, coarser=None):
        flight, slots = scenario["flight"], referee.slot_count(scenario)
        dt, start, n = flight["slot_s"], np.array(flight["start_m"]), np.arange(slots)
        h, top = flight["max_speed_m_s"] * dt / fineness, fineness + 1
        anchor, reach = scenario["tether"]["position_m"] - start, world.range_m(scenario) - flight.get("clearance_m", 0) + 1.42 * h
        self.slots, self.end, self.corner, shape = slots, (flight["end_m"] - start) / h, np.floor((anchor - reach) / h).astype(int), (int(2 * reach / h) + 3,) * 2
        points = start + h * (np.indices(shape).reshape(2, -1).T + self.corner)
        free = np.linalg.norm(points - start - anchor, axis=1) <= reach
        for zone in scenario.get("no_fly_zones", []):
            area = shapely.Point(zone["centre_m"]).buffer(zone["radius_m"]) if "radius_m" in zone else shapely.Polygon(zone["polygon_m"])
            free &= ~shapely.contains_xy(area.buffer(-1.43 * h), *points.T)
        self.mbps, free = rate_table(scenario, points, h).reshape(-1, *shape), free.reshape(shape)
        joules = (scenario["flight_energy_weight"] * dt * power_table(scenario, h / dt, top)).astype(np.float32)
        limits = np.minimum(fineness, np.minimum(n, slots - n) * flight["max_accel_m_s2"] * dt**2 / h if flight.get("at_rest") else n + np.inf)
        slowest = np.hypot(*np.maximum(np.indices(joules.shape) - 1, 0))  # in the cells around a node
        self.joules = [np.where(slowest < limit, joules, np.inf)[:top, :top] if limit else joules[:1, :1] for limit in limits]
        self.low, self.alive = [self.corner] * (slots + 1), [free] * (slots + 1)
        for n in range(slots + 1) if coarser else []:  # twice as fine: a node lives if all the old nodes round it do
            twice = coarser.alive[n].repeat(2, 0).repeat(2, 1)
            twice, self.low[n] = twice[:-1, :-1] & twice[1:, :-1] & twice[:-1, 1:] & twice[1:, 1:], 2 * coarser.low[n]
            self.alive[n] = twice & window(free, self.corner, self.low[n], twice.shape, False)
        self.low[0], self.alive[0], self.low[-1] = np.zeros(2, int), np.ones((1, 1), bool), np.floor(self.end).astype(int)
        self.ending = np.outer(*np.c_[1 + self.low[-1] - self.end, self.end - self.low[-1]])
        self.alive[-1] = self.ending > 0

    def near(self, values, n, low, shape, slot):
        top = len(self.joules[slot]) - 1
        return window(values, self.low[n], low - top, np.add(shape, 2 * top))

    def probe(self, prices, needed):
        """V at these prices, and a path that attains it. Then drops the nodes of no flight that is worth `needed`."""
        worth = ((self.mbps * prices[:, None, None]).max(axis=0) / self.slots).astype(np.float32)
        round_off = 2.0**-22 * self.slots**2 * (worth.max() + max(each[np.isfinite(each)].max() for each in self.joules))
        earned = [np.where(alive, window(worth, self.corner, low, alive.shape) if n < self.slots else np.float32(0), -np.inf) for n, (low, alive) in enumerate(zip(self.low, self.alive))]
        ahead = earned[:1]  # the best worth up to and with each node
        for n in range(self.slots):
            ahead.append(spread(self.near(ahead[n], n, self.low[n + 1], earned[n + 1].shape, n), self.joules[n]) + earned[n + 1])
        value = float(self.ending[self.alive[-1]] @ ahead[-1][self.alive[-1]])
        if value + round_off < needed:
            return value + round_off, None
        at, path, spent = self.low[-1] + np.unravel_index(self.ending.argmax(), (2, 2)), [], 0
        for n in reversed(range(self.slots)):
            steps = np.arange(1 - len(self.joules[n]), len(self.joules[n]))
            costs = self.joules[n][np.ix_(abs(steps), abs(steps))]
            i, j = np.unravel_index((self.near(ahead[n], n, at, (1, 1), n) - costs).argmax(), costs.shape)
            at, spent = at + steps[[i, j]], spent + float(costs[i, j])
            path.insert(0, at)
        behind = np.where(self.alive[-1], value - ahead[-1], -np.inf).astype(np.float32)  # its interpolant at the end is 0
        for n in reversed(range(1, self.slots)):
            behind = spread(self.near(behind, n + 1, self.low[n], earned[n].shape, n), self.joules[n])
            good = np.pad(ahead[n] + behind >= needed - 2 * round_off, 1)
            good = good[:-2] | good[1:-1] | good[2:]
            alive = (good[:, :-2] | good[:, 1:-1] | good[:, 2:]) & np.isfinite(ahead[n] + behind)
            if not alive.any():
                return -np.inf, None
            box = tuple(slice(used[0], used[-1] + 1) for used in (np.flatnonzero(alive.any(axis=1)), np.flatnonzero(alive.any(axis=0))))
            behind = np.where(alive, behind + earned[n], -np.inf)[box]
            self.alive[n], self.low[n] = alive[box], self.low[n] + [box[0].start, box[1].start]
        return value + round_off, (np.array(path), self.mbps[:, *(path - self.corner).T], spent)

    def holds(self, path):
        return all(0 <= i < len(alive) and 0 <= j < len(alive.T) and alive[i, j] for (i, j), alive in zip((path - self.low[:-1]).tolist(), self.alive))


class Tasks:
    """In Mbit, GHz and joules. Uploading l bits in the share u of a deadline T takes l/Tu of rate and lχ/T(1 − u) of CPU."""

    def __init__(self, scenario, objective):
        users, server, self.total = scenario["users"], scenario["server"], objective == "total"
        cycles, cpu, due = (column(users, key)[:, None] for key in ("cycles_per_bit", "cpu_hz", "deadline_s"))
        self.due, self.work, self.least, self.ghz = due, cycles / 1e3 / due, column(users, "min_offload_bits")[:, None] / 1e6, server["cpu_hz"] / 1e9
        self.heat, self.sending = 1e24 * server["capacitance"] * cycles, due[:, 0] @ column(users, "tx_power_w")
        self.local, self.local_heat = (due * cpu / cycles / 1e6)[:, 0], (1e6 * column(users, "capacitance")[:, None] * cycles * cpu**2)[:, 0]

    def needed(self, eta, duals, parts=4000):
        """The V below which no plan reaches η Mbit/J, at these prices. Each small range of u gets its kinder end."""
        prices, (cpu_price,), weights = np.split(duals, [len(self.due), len(self.due) + 1])
        u = np.arange(parts) / parts
        ghz = self.work / (1 - u)
        gain, cubic = weights[:, None] / eta - prices[:, None] / (self.due * (u + 1 / parts)) - cpu_price * ghz, self.heat * ghz**2
        bits = np.clip(np.sqrt(np.maximum(gain, 0) / (3 * cubic + 1e-300)), self.least, np.maximum(self.ghz / ghz, self.least))
        local = self.local @ np.maximum(weights / eta - self.local_heat, 0)
        return self.sending - cpu_price * self.ghz - local - (gain * bits - cubic * bits**3).max(axis=1).sum()

    def proved(self, value, duals):
        return brentq(lambda eta: self.needed(eta, duals) - value, 1e-9, 1e3) if self.needed(1e3, duals) > value else 1e3

    def at(self, eta, duals):
        """The same prices of rate, with the price of CPU that asks most of V."""
        count = len(self.due)
        with_price = lambda price: np.r_[duals[:count], price, duals[count + 1:]]
        return with_price(minimize_scalar(lambda price: -self.needed(eta, with_price(price), 300), bounds=(0, 1 / eta / self.work.min())).x)

    def prices(self, mbps, joules, ceiling):
        """From the best mixture of these flights: its Mbit/J, and its prices of rate, CPU and each user's bits."""
        count, flights = mbps.shape
        u, eye = np.repeat(np.linspace(0.1, 0.97, 28), 5), np.eye(count)
        bits = self.least + np.tile([0, 0.08, 0.25, 0.5, 1], 28) * np.maximum(self.ghz * (1 - u) / self.work - self.least, 0)
        ghz, mine = bits * self.work / (1 - u), np.repeat(eye, len(u), axis=1)
        # Columns: flights, samples of each user's task, local bits, rate bought at the ceiling, the least bits, the scale.
        edges = np.cumsum([0, flights, mine.shape[1], count, count, 1, 1])

        def rows(height, *blocks):
            return np.hstack([np.broadcast_to(block, (height, width)) for block, width in zip(blocks, np.diff(edges))])

        limits = np.vstack([rows(count, -mbps, mine * (bits / self.due / u).ravel(), 0, -eye, 0, 0), rows(1, 0, ghz.ravel(), 0, 0, 0, -self.ghz),
                            rows(count, 0, -mine * bits.ravel(), -eye, 0, 1, 0), rows(count, 0, 0, eye, 0, 0, -self.local[:, None])])
        equal = np.vstack([rows(1, joules, (self.heat * bits * ghz**2).ravel(), self.local_heat, ceiling, 0, self.sending), rows(1, 1, 0, 0, 0, 0, -1), rows(count, 0, mine, 0, 0, 0, -1)])
        gain = rows(1, 0, bits.ravel(), 1, 0, 0, 0) if self.total else rows(1, 0, 0, 0, 0, 1, 0)
        found = linprog(-gain[0], limits, np.zeros(len(limits)), equal, joules[0] * np.eye(len(equal))[0], options={"presolve": False})
        eta, duals = -found.fun / joules[0], np.maximum(-found.ineqlin.marginals, 0)
        weights = duals[count + 1:2 * count + 1]
        return eta, np.r_[duals[:count + 1] / eta, np.ones(count) if self.total else weights / weights.sum()]


def mixture(tasks, flights, around, ceiling, random):
    """The best mixture of these paths, under schedules that prices near `around` would choose."""
    count, columns = len(around), []
    for width in (1, 0.3, 0.1, 0.03):
        prices = around * np.exp(width * random.normal(size=(count + 4, count)))
        for _, rates, spent in flights:
            served = np.arange(count)[:, None] == (rates * prices[..., None]).argmax(axis=1)[:, None]
            columns.append(np.c_[(rates * served).mean(axis=2), np.full(len(prices), spent)])
    columns = np.unique(np.vstack(columns), axis=0)
    return tasks.prices(columns[:, :-1].T, columns[:, -1], ceiling)


def bound(scenario, known, objective="total", rounds=(16, 14, 16), margin=0.01, rise=0.002):
    """Bits per joule that no plan exceeds. `known`, that of some plan, only steers the effort: any value is safe."""
    if scenario.get("deadline_model", "average") != "average":
        raise ValueError("only average deadlines are covered")
    if scenario["radio"].get("direct_link", "none") != "none" or scenario["tether"].get("tension_n"):
        raise ValueError("neither a direct path nor a hanging cable is covered")
    tasks, count, random = Tasks(scenario, objective), len(scenario["users"]), np.random.default_rng(0)
    coarsest = int(np.clip(90 * scenario["flight"]["max_speed_m_s"] * scenario["flight"]["slot_s"] / world.range_m(scenario), 3, 6))
    lattice, lead, best, target = None, None, np.inf, (1 + margin) * known / 1e6  # what is dropped cannot reach the target
    for level, turns in enumerate(rounds):
        lattice, flights = Lattice(scenario, coarsest << level, lattice), []
        if lead is None:
            fair = lattice.slots * float(lattice.joules[1].min()) / lattice.mbps.max(axis=(1, 2))
            lead = np.r_[fair, 0, np.full(count, 1 if tasks.total else 1 / count)]
        asked = lead
        for turn in range(turns):
            asked = tasks.at(target, asked)
            value, flight = lattice.probe(asked[:count], tasks.needed(target, asked))
            if flight is None:
                return 1e6 * target
            if (proved := tasks.proved(value, tasks.at(min(best, 2 * target), asked))) < best:
                best, lead = proved, asked
            if best <= target + rise * known / 1e6 or (level and sum(map(np.count_nonzero, lattice.alive)) > MOST_NODES):
                return 1e6 * max(best, target)
            flights, ceiling = [each for each in flights if lattice.holds(each[0])][-12:] + [flight], 3 * np.maximum(lead[:count], fair)
            mixed, duals = mixture(tasks, flights, lead[:count], ceiling, random)
            if best < 1.01 * mixed or (turn % 2 and best < 1.03 * mixed):  # only a mixture does so well: turn on its parts
                duals = mixture(tasks, [flights[random.integers(len(flights))]], lead[:count], ceiling, random)[1]
            asked, target = lead + random.uniform(0.3, 0.8) * (duals - lead), target + bool(level) * rise * known / 1e6
    return 1e6 * max(best, target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("known", type=float, help="bits per joule of the best plan in hand")
    parser.add_argument("--objective", choices=("total", "min"), default="total")
    args, began = parser.parse_args(), time.process_time()
    result = bound(json.load(open(args.scenario, encoding="utf-8")), args.known, args.objective)
    print(f"at most {result:.1f} bit/J, {100 * (result / args.known - 1):.1f}% above that plan, in {time.process_time() - began:.1f} s")

"""The forecast stated a second time, slowly and with none of the product's code."""

import numpy as np
import shapely

from tests.support import referee, world
from tests.support.referee import column

DEFAULTS = {"position_m": 1.5, "heading_deg": 2, "wind_m_s": 1, "lean_deg": 3, "gain_db": 2, "rician_k_db": None}
MOMENTS = np.array([1, 3, 5]) / 6  # of a slot


def nearby(scenario, path):
    """The scenario without the buildings that no hop and no cable can meet."""
    nodes = [each["position_m"] for each in (*scenario["users"], scenario["server"], scenario["tether"])]
    area = shapely.MultiPoint(np.vstack([nodes, path])).convex_hull.buffer(25)
    kept = scenario | {"buildings": [each for each in scenario.get("buildings", []) if area.intersects(shapely.Polygon(each["polygon_m"]))]}
    return kept | ({"terrain": kept["terrain"] | {"heights_m": np.array(kept["terrain"]["heights_m"])}} if kept.get("terrain") else {})


def drawn_world(scenario, spread, random):
    houses = [each | {"height_m": max(each["height_m"] + each.get("height_sd_m", 0) * random.normal(), 2)} if each.get("height_sd_m") else each
              for each in scenario["buildings"]]
    return scenario | {"buildings": houses, "wind_m_s": scenario.get("wind_m_s", [0, 0]) + spread["wind_m_s"] * random.normal(size=2)}


def focus(scenario, steering_error):
    """What is left of the gain when the sum of the two directions is off by this much along the panel's x and y."""
    ris = scenario["ris"]
    turns = steering_error * ris["pitch_m"] * scenario["radio"]["carrier_hz"] / world.LIGHT
    turns -= np.round(turns)
    return np.prod(np.sinc(turns * ris["elements"]) / np.sinc(turns), axis=-1) ** 2


def served_bps(scenario, real, plan, spread, offset, random):
    """Users x slots. The panel is aimed live, from the planned place and the heading that the autopilot believes."""
    path, schedule, count = np.array(plan["path_m"]), np.array(plan["schedule"]), len(scenario["users"])
    error = spread["heading_deg"] * random.normal()
    real = real | {"ris": real["ris"] | {"heading_deg": real["ris"].get("heading_deg", 0) + error}}
    lean = referee.lean(real, *referee.motion(real, path), pull=referee.cable_pull(real, path[:-1] + offset))
    lean = np.nan_to_num(lean) + world.GRAVITY * np.radians(spread["lean_deg"]) * random.normal(size=lean.shape)
    axes = np.stack(world.panel_axes(real, lean), axis=1).repeat(len(MOMENTS), axis=0)
    c, s = np.cos(np.radians(error)), np.sin(np.radians(error))
    believed_axes = axes @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
    believed = (path[:-1, None] + MOMENTS[:, None] * np.diff(path, axis=0)[:, None]).reshape(-1, 2)
    user, (gain, onward) = schedule.repeat(len(MOMENTS)), referee.hop(real, real["server"], believed + offset)
    towards, aimed = np.zeros_like(onward), np.zeros_like(onward)
    for k in np.unique(user):
        mine, towards[user == k] = referee.hop(real, real["users"][k], believed[user == k] + offset)
        gain[user == k] *= mine
    for ends in (np.array([world.place(real, each) for each in real["users"]])[user], world.place(real, real["server"])):
        way = ends - world.aloft(real, believed)
        aimed += way / np.linalg.norm(way, axis=1, keepdims=True)
    miss = np.einsum("nij,nj->ni", axes[:, :2], towards + onward) - np.einsum("nij,nj->ni", believed_axes[:, :2], aimed)
    reflected = referee.snr_at_one_metre(real)[user] * gain * world.panel_gain(real, towards, onward, axes[:, 2]) * focus(real, miss)
    snr = referee.with_direct(real, reflected, referee.direct_snr(real)[user]) * 10 ** (spread["gain_db"] * random.normal(size=count) / 10)[user]
    if spread["rician_k_db"] is not None:
        k = 10 ** (spread["rician_k_db"] / 10)
        snr = snr * np.abs(np.sqrt(k) + random.normal(size=(len(snr), 2)) @ [1, 1j] / np.sqrt(2)) ** 2 / (k + 1)
    rate = (real["radio"]["bandwidth_hz"] * np.log2(1 + snr)).reshape(-1, len(MOMENTS)).mean(axis=1)
    return rate * (np.arange(count)[:, None] == schedule)


def most_bits(scenario, served, share_hz):
    """Per user: the most that it could offload on time, with these rates and the plan's share of the server."""
    cycles, due = (column(scenario["users"], key) for key in ("cycles_per_bit", "deadline_s"))
    low, high = np.zeros(len(due)), due * share_hz / cycles
    for _ in range(30):
        middle = (low + high) / 2
        fits = referee.upload_seconds(scenario, served, middle) + middle * cycles / np.maximum(share_hz, 1e-9) <= due
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low


def touches(real, points):
    bare = real | {"flight": real["flight"] | {"clearance_m": 0}, "tether": real["tether"] | {"clearance_m": 0}}
    return bool(world.strikes(bare, points).any())


def forecast(plan, draws=400, seed=0):
    scenario, random = nearby(plan["scenario"], plan["path_m"]), np.random.default_rng(seed)
    spread, bits, clear = DEFAULTS | scenario.get("uncertainty", {}), [], 0
    for _ in range(draws):
        real, offset = drawn_world(scenario, spread, random), spread["position_m"] * random.normal(size=2)
        bits.append(most_bits(scenario, served_bps(scenario, real, plan, spread, offset, random), column(plan["users"], "server_hz")))
        clear += not touches(real, np.array(plan["path_m"]) + offset)
    met = np.array(bits) >= column(scenario["users"], "min_offload_bits") * (1 - 1e-6)
    low, median = np.percentile(bits, [10, 50], axis=0).round().tolist()
    return {"chance": met.mean(axis=0).round(3).tolist(), "chance_of_all": float(met.all(axis=1).mean()), "chance_clear": clear / draws,
            "bits_p10": low, "bits_p50": median}

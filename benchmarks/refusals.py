"""How long oversized and deeply nested scenario files take to be refused, with 400 MB of memory to spare (Linux).

python -m benchmarks.refusals
"""

import json
import resource
import tempfile
import time
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import solver

SPARE_BYTES = 400_000_000


def cases() -> Iterator[tuple[str, str]]:
    scenario = json.loads((files("resources") / "examples" / "paper.json").read_text(encoding="utf-8"))

    def with_list(key: str, item: str, count: int) -> str:
        return json.dumps(scenario | {key: "@"}).replace('"@"', f"[{f'{item},' * (count - 1)}{item}]")

    zone = json.dumps({"name": "", "polygon_m": [[index, index % 2] for index in range(1_800)] + [[0, -5]]})
    yield "over 50 MB", " " * 51_000_000
    yield "19 million brackets", "[" * 19_000_000
    yield "objects 100,000 deep", '{"a":' * 100_000 + "1" + "}" * 100_000
    yield "6 million empty users", with_list("users", "{}", 6_000_000)
    yield "a million empty users", with_list("users", "{}", 1_000_000)
    yield "50,000 users", with_list("users", json.dumps(scenario["users"][0]), 50_000)
    yield "501 zones of 1,800 corners", with_list("no_fly_zones", zone, 501)
    yield "a name of 2 million texts", with_list("name", '"ab"', 2_400_000)
    yield "a name of 19 MB", json.dumps(scenario | {"name": "x" * 19_000_000})
    house = json.dumps({"name": "", "polygon_m": [[index, index % 2] for index in range(40)], "height_m": 9})
    yield "5,001 buildings", with_list("buildings", house, 5_001)
    for side in (1_001, 3_000):
        terrain = '{"corner_m":[0,0],"step_m":1,"heights_m":[' + ",".join([f"[{'1.5,' * (side - 1)}1]"] * side) + "]}"
        yield f"terrain of {side:,} × {side:,}", json.dumps(scenario | {"terrain": "@"}).replace('"@"', terrain)
    yield "700,000 unknown keys", "{" + ",".join(f'"key {index}":0' for index in range(700_000)) + "}"


def main() -> None:
    in_use_bytes = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use_bytes + SPARE_BYTES,) * 2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.json"
        for name, text in cases():
            path.write_text(text)
            began_s = time.process_time()
            try:
                solver.load_scenario(path)
            except solver.InputError as error:
                reason = str(error).removeprefix(f"{path}: ")[:60]
                print(f"{name:28} refused in {time.process_time() - began_s:.2f} s of CPU: {reason}")
            else:
                raise SystemExit(f"{name}: was opened")


if __name__ == "__main__":
    main()

"""Measures the coordinator as a real process: with 1,000 simulated robots, 3 million cuts, and 100 ended passes.

The first two are also run at a tenth of the size. The query of a view needs the example `view_query` beside the binary:
    cargo build --release -p weedpack-server --example view_query
"""

import argparse
import resource
import tempfile
from pathlib import Path

from service_parts.rig import REPOSITORY, compile_protos


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=REPOSITORY / "target/release/weedpack")
    parser.add_argument("--robots", type=int, default=1000, help="0 leaves this part out")
    parser.add_argument("--cuts", type=int, default=3_000_000, help="0 leaves this part out")
    parser.add_argument("--crop", type=int, default=3_200_000, help="cuts beside the crop map; 0 leaves this part out")
    parser.add_argument("--passes", type=int, default=100, help="ended passes on record; 0 leaves this part out")
    parser.add_argument("--seconds", type=float, default=30, help="how long the robots are watched")
    options = parser.parse_args()
    field = REPOSITORY.parent / "shared/data/fields/geojson/br_pivot_100ha.geojson"
    if not field.exists():
        raise SystemExit(f"{field} is missing")
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    with tempfile.TemporaryDirectory() as compiled:
        compile_protos(Path(compiled))
        from service_parts import passes, storage, swarm

        if options.robots:
            sizes = [options.robots // 10, options.robots]
            swarm.report([swarm.measure(options.binary, field, robots, options.seconds) for robots in sizes])
        if options.cuts:
            storage.report(
                [storage.measure(options.binary, field, cuts) for cuts in [options.cuts // 10, options.cuts]]
            )
        if options.crop:
            baseline, mapped = (storage.crop_map_cost(options.binary, field, options.crop, on) for on in [False, True])
            for name, figure in mapped.items():
                print(f"with a crop map, {name}: {figure:,.1f}; baseline, without: {baseline[name]:,.1f}")
        if options.passes:
            passes.report(options.binary, field.parent.parent / "wkt/nl_field_63.wkt", options.passes)


if __name__ == "__main__":
    main()

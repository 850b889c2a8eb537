"""What pictures and the flight recorder cost: in a look's time, on the disk, and on a slow radio link."""

import argparse
import tempfile
from pathlib import Path

from service_parts.rig import REPOSITORY, compile_protos


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=REPOSITORY / "target/release/weedpack")
    parser.add_argument("--photos", type=Path, default=REPOSITORY.parent / "shared/data/plants/acre-bean/val")
    # The robot walks for about 45 s before its first cut.
    parser.add_argument("--seconds", type=float, default=90, help="of each run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as compiled:
        compile_protos(Path(compiled))
        from service_parts import look_cost, slow_link

        pictures = look_cost.report(options.binary, options.photos, options.seconds)
        field = REPOSITORY.parent / "shared/data/fields/wkt/nl_field_63.wkt"
        slow_link.report(options.binary, field, pictures, options.seconds)


if __name__ == "__main__":
    main()

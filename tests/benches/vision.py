"""Times a look, from a 640 x 480 frame to plants in three dimensions, beside one with the first release's model.

It runs the example `looks`, which lies beside the binary after
    cargo build --release -p weedpack-photos --example looks
"""

import argparse
import os
import statistics
import subprocess
import sysconfig
import tempfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
PITCHES = {"neutral pose, widest view": 0.0, "hovering over a weed": 0.23}
WARM_UP = 5


def released_model(folder: str) -> Path:
    show = ["git", "show", "1f4226e:agent/vision/model/stems.onnx"]
    model = Path(folder, "stems.onnx")
    model.write_bytes(subprocess.run(show, cwd=REPOSITORY, stdout=subprocess.PIPE, check=True).stdout)
    return model


def start(*command: Path) -> subprocess.Popen[str]:
    library = next(Path(sysconfig.get_path("platlib")).glob("onnxruntime/capi/libonnxruntime.*"))
    environment = os.environ | {"ORT_DYLIB_PATH": str(library), "ORT_DISABLE_TELEMETRY": "1"}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


def look(looks: subprocess.Popen[str], pitch: float) -> float:
    assert looks.stdin and looks.stdout
    print(pitch, file=looks.stdin, flush=True)
    answer = looks.stdout.readline()
    if not answer:
        raise SystemExit("the example `looks` failed")
    return float(answer.split()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=REPOSITORY / "target/release/weedpack")
    parser.add_argument("--photos", type=Path, default=REPOSITORY / "../shared/data/plants/acre-bean/val")
    parser.add_argument("--runs", type=int, default=40)
    arguments = parser.parse_args()
    example = arguments.binary.parent / "examples/looks"
    if not example.exists():
        parser.error(f"{example} is missing: cargo build --release -p weedpack-photos --example looks")

    cores = sorted(os.sched_getaffinity(0))[:2]
    os.sched_setaffinity(0, cores)
    print(f"median and least wall time of {arguments.runs} runs on {len(cores)} cores, load {os.getloadavg()[0]:.1f}")
    with (
        tempfile.TemporaryDirectory() as folder,
        start(example, arguments.photos) as today,
        start(example, arguments.photos, released_model(folder)) as released,
    ):
        for name, pitch in PITCHES.items():
            pairs = [(look(today, pitch), look(released, pitch)) for _ in range(WARM_UP + arguments.runs)][WARM_UP:]
            for label, pick in (("median", statistics.median), ("least", min)):
                ours, baseline = (pick(list(times)) for times in zip(*pairs, strict=True))
                print(f"{name}, {label}: {ours:.1f} ms; released {baseline:.1f} ms; ratio {ours / baseline:.2f}")


if __name__ == "__main__":
    main()

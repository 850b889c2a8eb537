"""Times a look, from a 640 x 480 frame to plants in three dimensions, beside the bare model under Python.

It runs the example `looks`, which lies beside the binary after
    cargo build --release -p weedpack-photos --example looks
"""

import argparse
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

REPOSITORY = Path(__file__).resolve().parent.parent
PITCHES = {"neutral pose, widest view": 0.0, "hovering over a weed": 0.23}
WARM_UP = 5


def bare_model(threads: int) -> tuple[Callable[[], float], Path]:
    """A function that times one run in milliseconds, and the runtime's library, so that both sides use the same."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    # The two sides take turns, and threads that spin on after a run would slow the other side.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    model = REPOSITORY / "agent/vision/model/stems.onnx"
    session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    images = np.random.default_rng(1).random((1, 3, 480, 640), np.float32)

    def run() -> float:
        started = time.perf_counter()
        session.run(None, {"images": images})
        return (time.perf_counter() - started) * 1e3

    return run, next(Path(onnxruntime.__file__).parent.glob("capi/libonnxruntime.*"))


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
    bare, library = bare_model(len(cores))
    print(f"median and least wall time of {arguments.runs} runs on {len(cores)} cores, load {os.getloadavg()[0]:.1f}")
    pipe, environment = subprocess.PIPE, os.environ | {"ORT_DYLIB_PATH": str(library)}
    with subprocess.Popen([example, arguments.photos], stdin=pipe, stdout=pipe, text=True, env=environment) as looks:
        for name, pitch in PITCHES.items():
            pairs = [(look(looks, pitch), bare()) for _ in range(WARM_UP + arguments.runs)][WARM_UP:]
            for label, pick in (("median", statistics.median), ("least", min)):
                ours, baseline = (pick(list(times)) for times in zip(*pairs, strict=True))
                print(f"{name}, {label}: {ours:.1f} ms; bare model {baseline:.1f} ms; ratio {ours / baseline:.2f}")


if __name__ == "__main__":
    main()

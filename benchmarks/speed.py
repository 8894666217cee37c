"""How fast and how light emgctl is, beside LibEMG, as a Markdown table. README.md here has the method.

    python benchmarks/speed.py [PART ...] [--peer PYTHON]

It needs Linux. The signal is the simulated arm's, and keys go to a private Xvfb.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

PARTS = ("decision", "start", "live", "idle", "memory", "training", "latency")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--peer", metavar="PYTHON", help="the interpreter of an environment that has LibEMG")
    args = parser.parse_args()
    if unknown := [name for name in args.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if args.peer and not shutil.which(args.peer):
        parser.error(f"cannot run {args.peer}; give an interpreter, such as libemg-env/bin/python")
    if sys.platform != "linux":
        parser.error("the measurements need Linux, for /proc, ptys and Xvfb")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for both sides, and before numpy is imported

    from timing import parts, table
    from timing.bench import Bench

    rows = []
    with tempfile.TemporaryDirectory() as scratch, Bench(Path(scratch), args.peer) as bench:
        heading = f"{table.conditions()} {bench.description()}"
        try:
            for name in args.parts or PARTS:
                print(f"Measuring {name}...", file=sys.stderr, flush=True)
                rows += getattr(parts, name)(bench)
        finally:  # A part that fails does not lose the ones before it.
            print(f"{heading}\n\n{table.markdown(rows)}")


if __name__ == "__main__":
    main()

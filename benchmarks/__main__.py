import argparse
import subprocess
import sys
from importlib import import_module

NAMES = (
    "speed",
    "scorer",
    "first_run",
    "audit",
    "exact",
    "models",
    "crosscheck",
    "campaign",
    "gaps",
    "lookahead",
    "explain",
    "paper",
    "long",
    "one_color",
    "verdict",
    "days",
    "csplib",
    "roadef",
    "mixed",
    "argument",
    "scale",
    "yardstick",
    "ablations",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Exit 1 if a target is missed.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}, library; default: all those")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - {*NAMES, "library"}:
    parser.error(f"unknown benchmark {min(unknown)}")
if len(chosen) == 1:
    sys.exit(not import_module(f"benchmarks.{chosen[0]}").main())
# Each gets a process of its own, since a child's peak memory starts at its parent's.
sys.exit(max(bool(subprocess.call([sys.executable, "-m", "benchmarks", name])) for name in chosen))

import argparse
import sys
from importlib import import_module

NAMES = (
    "speed",
    "exact",
    "models",
    "crosscheck",
    "campaign",
    "gaps",
    "paper",
    "long",
    "verdict",
    "days",
    "csplib",
    "roadef",
    "mixed",
    "argument",
    "scale",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Exit 1 if a target is missed.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}, library; default: all those")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - {*NAMES, "library"}:
    parser.error(f"unknown benchmark {min(unknown)}")
met = [import_module(f"benchmarks.{name}").main() for name in chosen]
sys.exit(0 if all(met) else 1)

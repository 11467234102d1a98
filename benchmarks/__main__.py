import argparse
import subprocess
import sys
from importlib import import_module

FIGURES = "exact wide rules models crosscheck long days csplib roadef mixed gaps verdict explain lookahead paper"
NAMES = (*FIGURES.split(), "certificates", "scorecard", "marking", "argument", "scorer", "first_run", "speed")
TOOLS = ("yardstick", "ablations", "release", "library")  # for developers: these write nothing in the manual

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Exit 1 if a target is missed.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(NAMES)}; also: {' '.join(TOOLS)}")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - {*NAMES, *TOOLS}:
    parser.error(f"unknown benchmark {min(unknown)}")
if len(chosen) == 1:
    sys.exit(not import_module(f"benchmarks.{chosen[0]}").main())
# Each gets a process of its own, since a child's peak memory starts at its parent's.
sys.exit(max(bool(subprocess.call([sys.executable, "-m", "benchmarks", name])) for name in chosen))

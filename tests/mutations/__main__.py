"""`make mutations`: plant each bug of table.py in a copy of the tree, and see that its tests catch it."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .table import MUTATIONS

ROOT = Path(__file__).parents[2]
COPIED = ("src", "models", "heuristics", "instances", "tests", "benchmarks")
MOST_SECONDS = 900
TESTS_FAILED = 1  # pytest's other exit statuses mean that the tests could not run


def copy_tree(copy):
    """Numba's caches come along, so that only a changed kernel is compiled again."""
    for folder in COPIED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("*.pyc", "*.egg-info"))
    shutil.copy(ROOT / "pyproject.toml", copy)
    for folder in ("models", "heuristics", "instances"):
        (copy / "src/paceline" / folder).symlink_to(copy / folder)


def first_failure(tests, mutation=None):
    """The first of these tests that fails on a copy of the tree, or None."""
    with tempfile.TemporaryDirectory(prefix="paceline-mutation-") as folder:
        copy = Path(folder)
        copy_tree(copy)
        if mutation:
            (copy / mutation.file).write_text(mutation.planted(copy), "utf-8")
        # The path is searched before an editable install is. A cache folder of the user's would outlive the copy.
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-x", "-q", "-m", "not slow", "--tb=line", *tests],
            cwd=copy,
            env=environment | {"PYTHONPATH": str(copy / "src")},
            capture_output=True,
            text=True,
            timeout=MOST_SECONDS,
        )
    failed = re.search(r"^FAILED \S+::(\w+)", done.stdout, re.MULTILINE)
    if done.returncode and not (done.returncode == TESTS_FAILED and failed):
        sys.exit(f"{mutation.name if mutation else 'unchanged'}: the tests could not run\n{done.stdout}{done.stderr}")
    return failed and failed[1]


def outcome(mutation):
    """Whether the row holds."""
    test = first_failure(mutation.tests, mutation)
    if mutation.harmless:
        verdict = not test, f"**not harmless**: `{test}` fails" if test else f"harmless: {mutation.harmless}"
    else:
        verdict = bool(test), f"caught by `{test}`" if test else "**missed**"
    print(f"{mutation.name}: {verdict[1]}", flush=True)
    return verdict[0]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutations", description="Exit 1 if a bug is missed.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="the start of a name, such as dp-; default: all")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="mutations to run at once")
    arguments = parser.parse_args()
    if arguments.workers < 1:
        parser.error("--workers must be at least 1")
    for name in arguments.names:
        if not any(each.name.startswith(name) for each in MUTATIONS):
            parser.error(f"no mutation's name starts with {name}")
    chosen = [each for each in MUTATIONS if each.name.startswith(tuple(arguments.names) or "")]
    try:
        for each in chosen:
            each.planted(ROOT)
    except ValueError as error:
        sys.exit(str(error))
    if test := first_failure(sorted({test for each in chosen for test in each.tests})):
        sys.exit(f"{test} fails with no bug planted")
    with ThreadPoolExecutor(arguments.workers) as pool:
        verdicts = list(pool.map(outcome, chosen))
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()

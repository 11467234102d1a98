"""Inputs and helpers that several test files share."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import paceline

ROOT = Path(__file__).parents[1]
SMALL = json.loads((ROOT / "tests/reference/small.values.json").read_text())
COUNTED = json.loads((ROOT / "tests/reference/counted.values.json").read_text())
POOLED = [name for name in SMALL if name.startswith(("bodies", "pool", "infeasible"))]
PLAIN = [name for name in SMALL if name not in POOLED]

EVERY_KEY = {
    "format": 1,
    "name": "every-key",
    "cycle_time": 60,
    "setup_cost": 10,
    "max_run": 20,
    "stations": [
        {"name": "sunroof", "basic": 45, "optional": 90, "window": 120, "utility_cost": 25},
        {"name": "towbar", "spacing": "2/7", "utility_cost": 100},
    ],
    "jobs": [
        {"id": "A1", "color": "red", "options": ["sunroof"]},
        {"id": "A2", "color": "blue", "times": {"sunroof": 71.5}, "body": "wagon", "count": 3},
    ],
    "previous": [{"id": "Z9", "color": "red", "options": ["towbar"]}],
    "setup_costs": [{"from": "blue", "to": "red", "cost": 14}],
    "body_rules": [{"body": "wagon", "at_most": 1, "in_every": 3}],
    "slots": 2,
}


def small(name):
    return paceline.read(ROOT / f"tests/reference/small/{name}.json")


def counted(name):
    return paceline.read(ROOT / f"tests/reference/counted/{name}.json")


def ladder(name):
    return paceline.read(ROOT / f"benchmarks/reference/ladder/{name}.json")


def save(name, content):
    """Write text, bytes or a JSON document."""
    text = json.dumps(content) if isinstance(content, dict | list) else content
    Path(name).write_bytes(text.encode() if isinstance(text, str) else text)
    return Path(name)


def blocks(page):
    """Each block's language, the name to save it under if it has one, and its text."""
    found = re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [(kind, name or "".join(re.findall(r"\A# ([\w/]+\.py)\n", text)), text) for kind, name, text in found]


def command(*arguments):
    return [sys.executable, "-m", "paceline", *map(str, arguments)]


def run(*arguments, status=0):
    """Run the command line as a user would, and check its exit status."""
    done = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_json(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def tune(monkeypatch, settings, **values):
    """Change a part's frozen settings for one test."""
    for name, value in values.items():
        assert name in vars(settings)
        monkeypatch.setitem(vars(settings), name, value)


def ctrl_c_when(condition):
    """A progress listener that presses Ctrl-C once, at the first news that meets the condition."""
    assert signal.getsignal(signal.SIGINT) is not signal.SIG_IGN, "nothing would stop this run"
    pressed = []

    def listen(news):
        if not pressed and not news.note and condition(news):
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    return listen

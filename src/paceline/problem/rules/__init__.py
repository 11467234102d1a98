"""The hard rules. Each is declared once, in its own file, and listed here."""

from .body import BodyLimit
from .pool import Pool
from .rule import Rule
from .run_limit import RunLimit

RULES: list[type[Rule]] = [
    BodyLimit,
    Pool,
    RunLimit,
]

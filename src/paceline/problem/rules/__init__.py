"""The hard rules. Each is declared once, in its own file, and listed here."""

from .body import BodyLimit
from .pair import Pair
from .pool import Pool
from .rule import Rule
from .run_limit import RunLimit
from .slot import Earliest, Latest

RULES: list[type[Rule]] = [
    BodyLimit,
    Pool,
    RunLimit,
    Earliest,
    Latest,
    Pair,
]
KEYED = [sort for sort in RULES if not sort.is_on_jobs]  # those with a key of their own at the top of a file

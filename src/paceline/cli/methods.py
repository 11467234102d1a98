"""paceline methods"""

import paceline

from . import options
from . import output as out


def command(as_json: options.Json = False) -> None:
    """List the methods, their options and the bundled examples."""
    from paceline.reports.terminal import show
    from paceline.reports.views.view import Table, View

    keys = ("name", "kind", "summary", "options", "refuses")
    if as_json:
        listed = [{key: getattr(info, key) for key in keys} for info in paceline.methods()]
        return out.print_json({"format": 1, "methods": listed, "examples": paceline.examples()})
    rows = [[info.name, info.kind, info.summary, ", ".join(info.options)] for info in paceline.methods()]
    examples = Table("", ["examples, for use in place of a file"], "l", [[", ".join(paceline.examples())]])
    show(View("Name a method as", [options.METHOD_HELP], [Table("", keys[:4], "llll", rows), examples]))

"""paceline schema"""

import json


def command() -> None:
    """Print the instance format's JSON Schema, for an editor."""
    from paceline.formats.native.schema import json_schema

    print(json.dumps(json_schema(), indent=1))

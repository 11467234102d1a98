"""JSON text to documents and back."""

from __future__ import annotations

import json
import re
from typing import Any

from paceline.problem.errors import InputError, brief

from .document import Document


def parse_json(text: str) -> Any:
    if not text.strip():
        raise InputError("the file is empty")

    def no_repeats(pairs: list[tuple[str, Any]]) -> Document:
        values = dict(pairs)
        if len(values) < len(pairs):
            seen: set[str] = set()
            key = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
            owner = values.get("id", values.get("name"))
            raise InputError(f"key {brief(key)} is given twice", f"in {brief(owner)}" if owner else "")
        return values

    try:
        return json.loads(text, object_pairs_hook=no_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; an instance needs four levels") from None
    except InputError:
        raise
    except ValueError:
        digits = re.search(r"\d{100}", text)
        line = text.count("\n", 0, digits.start() if digits else 0) + 1
        raise InputError("a number has thousands of digits", f"line {line}") from None


def json_text(document: Document) -> str:
    """One line for each job, station or id, so that files read and diff well."""

    def compact(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def laid_out(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {compact(item)}" for item in value) + "\n ]"
        return compact(value)

    return "{\n" + ",\n".join(f" {compact(key)}: {laid_out(value)}" for key, value in document.items()) + "\n}\n"

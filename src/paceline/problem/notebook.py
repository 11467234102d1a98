"""The hook by which core objects show themselves in a notebook, without importing the views."""

from importlib import import_module


def notebook_html(thing: object) -> str:
    html: str = import_module("paceline.reports.pages").notebook_fragment(thing)
    return html

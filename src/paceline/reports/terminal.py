"""A view on the terminal. Every string goes in as plain text, never as rich markup."""

from __future__ import annotations

import sys

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from paceline.problem.checks import printable

from .views.view import Blocks, Cell, Link, Table, View

PIPE_WIDTH = 200  # so that a file or a pipe gets whole rows


def _text(cell: Cell) -> Text:
    if isinstance(cell, Link):
        return _text(cell.text)
    if not isinstance(cell, Blocks):
        return Text(printable(cell))
    return Text.assemble(*((text, f"{paint.ink} on {paint.fill}") for text, paint in cell.blocks), cell.rest)


def _grid(table: Table) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, align in zip(table.header, table.align, strict=True):
        grid.add_column(Text(heading), justify="right" if align == "r" else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_text, row))
    return grid


def _print(view: View, console: Console) -> None:
    console.print(_text(view.title), soft_wrap=True)
    for number, line in enumerate(view.answer):
        console.print(_text(line), style="" if number else "bold", soft_wrap=True)
    for table in view.tables:
        if table.rows and not table.page_only:
            console.print()
            if table.title:
                console.print(_text(table.title), style="bold")
            console.print(_grid(table))
            if table.note:
                console.print(_text(table.note))


def text_of(view: View, width: int | None = PIPE_WIDTH) -> str:
    console = Console(width=width, highlight=False, force_jupyter=False, color_system=None)
    with console.capture() as captured:
        _print(view, console)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def show(view: View) -> None:
    console = Console(width=None if sys.stdout.isatty() else PIPE_WIDTH, highlight=False)
    if console.is_terminal:  # only rich's own writing can color an old Windows console
        _print(view, console)
    else:
        print(text_of(view, console.width))

"""The function behind each command, with its docstring and its argument checks. The work is done beneath."""

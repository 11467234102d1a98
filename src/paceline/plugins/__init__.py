"""Running a user's own method: a function in a file or module, a callable, or a program."""

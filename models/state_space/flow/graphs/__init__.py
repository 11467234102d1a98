"""The line as state machines, and the graphs of their joint states."""

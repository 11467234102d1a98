"""The day as a flow through the line's joint states: a bound, a guide for `dp`, and a sequence."""

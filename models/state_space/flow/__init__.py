"""A Lagrangian, state-space relaxation: the day as a flow through the line's joint states.

A sequence is a walk through the states that uses d[t] jobs of each type t. Those counts are relaxed, so that

    L(u) = min over walks of (cost + sum of u[t] * uses[t]) - sum of u[t] * d[t]

is a lower bound for any multipliers u. `subproblem` computes L. `smoothing` and then `subgradient` maximise it, which
is the dual problem. `guide` bounds the rest of a partial sequence, for `dp` and `beam`. See docs/internals/flow.md.
"""

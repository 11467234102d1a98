"""The bugs that `make mutations` plants. Give each new rule that a proof rests on a row."""

from typing import NamedTuple


class Mutation(NamedTuple):
    """`old` occurs once in `file`. `harmless` says why no answer can change; its tests must then pass."""

    name: str
    file: str
    old: str
    new: str
    tests: tuple[str, ...]
    harmless: str = ""

    def planted(self, root):
        """The file's text with the bug in it."""
        text = (root / self.file).read_text("utf-8")
        if text.count(self.old) != 1:
            raise ValueError(f"{self.name}: {self.file} holds {self.old!r} {text.count(self.old)} times, not once")
        return text.replace(self.old, self.new)


LINE, SCHEDULE, BOUNDS = (f"src/paceline/problem/{name}.py" for name in ("line", "schedule", "bounds"))
BODY, RUN_LIMIT = (f"src/paceline/problem/rules/{name}.py" for name in ("body", "run_limit"))
AUTOMATA = ("tests/test_features.py::test_listing_a_rule_is_all_that_the_searches_need",)
JUDGE = "src/paceline/solving/judge.py"
LAYERS, TABLES = "models/state_space/dp/layers.py", "models/state_space/dp/problem.py"
PLACING, DISPLACING, PRUNING, MERGING = (
    f"models/state_space/dp/kernels/{name}.py" for name in ("extension", "dominance", "bounds", "merging")
)
MACHINES, PAINT, SUBPROBLEM, GUIDE = (
    f"models/state_space/flow/{name}.py" for name in ("machines", "paint", "subproblem", "guide")
)
SMOOTHING, RELAXATION, STATES = (f"models/state_space/flow/{name}.py" for name in ("smoothing", "relaxation", "graph"))
PROVING, CHECKER = "src/paceline/strategies/proving.py", "src/paceline/checker.py"
SPACING, REGISTERS, RANKED = (
    "src/paceline/problem/spacing.py",
    "models/state_space/registers.py",
    "src/paceline/strategies/portfolio/lexicographic.py",
)
MTZ, PAPER, SLOTS = (f"models/{name}.py" for name in ("mtz", "mtz_paper", "slots"))
BEGINNINGS, OUTLOOK = "src/paceline/solving/running.py", "src/paceline/studies/explanation/outlook.py"
BEGUN = ("tests/strategies/test_beginnings.py",)
TIES = (
    "tests/strategies/test_optima.py::test_the_count_and_the_list_are_those_of_enumeration",
    "tests/strategies/test_optima.py::test_ties_that_differ_only_in_their_run_stay_apart",
)
SUBLIMATED = ("tests/models/test_sublimation.py",)
LOSSES = ("tests/studies/test_explain.py",)


def dp_rules(*tests):
    return tuple(f"tests/models/test_dp_rules.py::test_{test}" for test in tests)


COST = ("tests/problem/test_schedule.py",)
GRAIN, MIP = "src/paceline/problem/grain.py", "models/solver/mip.py"
EXACT = ("tests/problem/test_grain.py",)
FIRST_RANK = ("tests/strategies/test_ranks.py::test_the_first_ranks_bound_by_hand",)
BY_STATION = ("tests/studies/test_certify.py::test_lags_are_compared_station_by_station",)
SIMPLE = ("tests/problem/test_bounds.py",)
SUMS = ("tests/problem/test_long_sums.py",)
ROWS = ("tests/models/test_tightening.py",)
SMALL = "models/state_space/dp/small.py"
FEW = dp_rules("the_small_search_keeps_the_optimum", "the_small_search_under_restrictions")
DOMINANCE = dp_rules(
    "dominance_prices_a_lag_in_full",
    "slack_does_not_add_up_along_a_chain_of_labels",
    "dominance_alone_keeps_the_optimum",
    "dominance_keeps_a_setup_in_hand",
)
CUTOFF = dp_rules("no_bound_cuts_off_the_optimum")
NARROW = dp_rules("a_narrow_pass_bounds_what_it_dropped_wherever_it_stops")
ROW = dp_rules("a_time_that_no_job_left_has_stays_inside_the_table")
RESTRICTED = dp_rules("a_restricted_run_shows_only_true_bounds")
FLOW = ("tests/models/test_flow.py::test_the_bound_is_below_the_optimum_and_is_the_checkers",)
CARRIED = ("tests/models/test_flow.py::test_the_carried_run",)
GUIDED = ("tests/models/test_flow.py::test_the_guide_does_not_cut_off_the_optimum",)
COUNTING = ("tests/problem/test_counting.py",)
AMONG_THE_OLD = ("tests/models/test_exact_methods.py::test_counting_among_the_old_features",)
RANKS = ("tests/strategies/test_ranks.py::test_the_bounds_of_the_ranks_add_up_safely",)
FORGED = ("tests/studies/test_certify.py",)
UNROLLING, ATTEMPTS = (f"models/state_space/sublimation/{name}.py" for name in ("unrolling", "attempts"))
SLOPES, TIED_FLOW = "models/state_space/flow/slopes.py", ("tests/models/test_ties.py",)
TOUR = tuple(
    f"tests/models/test_tour_row.py::test_no_{test}"
    for test in ("potentials_make_a_tour_too_long", "step_of_a_sequence_has_a_reduced_cost_below_its_length")
)
PASSES, TIED = (f"models/state_space/dp/{name}.py" for name in ("passes", "ties"))


def roundings(folder, test, *rows):
    """Rows of (name, file, old, new) that one test of the folder's test_rounding.py catches."""
    tests = (f"tests/{folder}/test_rounding.py::test_{test}",)
    return [Mutation(f"round-{name}", file, old, new, tests) for name, file, old, new in rows]


def checks(test, *rows):
    """Rows of (name, old, new) in the checker, that one test of test_checker.py catches."""
    return [Mutation(f"check-{name}", CHECKER, *edit, (f"tests/test_checker.py::test_{test}",)) for name, *edit in rows]


def plant_rules(test, *rows):
    """Rows of (name, file, old, new) that one test of test_plant_rules.py catches."""
    tests = (f"tests/problem/test_plant_rules.py::test_{test}",)
    return [Mutation(f"plant-{name}", file, old, new, tests) for name, file, old, new in rows]


PAIR, SLOT, PLACEMENT = (f"src/paceline/problem/rules/{name}.py" for name in ("pair", "slot", "placement"))

MUTATIONS = [
    *plant_rules(
        "the_searches",
        ("deadline-binds-early", PRUNING, "due == p.latest[t] + 1 - slot", "due >= p.latest[t] - slot"),
        ("tight-fit-is-dead", PRUNING, "due > p.latest[t] + 1 - slot", "due >= p.latest[t] + 1 - slot"),
        ("released-a-slot-late", PRUNING, "p.earliest[t] <= slot", "p.earliest[t] < slot"),
        ("pair-forgets-its-wait", PAIR, "max(state[1], slot + 1)", "slot + 1"),
        ("any-open-pair-dominates", PAIR, "return (1 << self.slots - slot) - (1 <<", "return 0 if first else (1 <<"),
        ("pair-gives-up-early", PAIR, "else slot < last", "else slot + 1 < last"),
        ("pair-needs-more-room", PAIR, "+ self.least < self.slots", "+ self.least + 1 < self.slots"),
    ),
    *plant_rules(
        "a_job_that_is_due_runs_even_if_it_is_the_dearest_of_a_pool",
        ("due-job-may-wait", SLOT, "< self.slots - slot", "<= self.slots - slot"),
    ),
    *plant_rules(
        "the_models_with_no_start_to_fall_back_on",
        ("mirror-of-a-ruled-day", MTZ, " and all(rule.is_reversible for rule in line.rules)", ""),
        ("big-m-too-small", PAIR, "big_m = least + self.slots - 1", "big_m = self.slots - 1"),
    ),
    *plant_rules(
        "placement_decides_exactly",
        ("window-narrowed-too-far", PLACEMENT, "other_last - pair.least)", "other_last - pair.least - 1)"),
        ("only-one-order-is-usable", PLACEMENT, "min(known[0], low), max(known[1], high)", "low, high"),
        ("split-misses-a-part", PLACEMENT, "(slot + 1, last), ", ""),
        ("due-a-slot-early", PLACEMENT, "ready[0][0] < slot", "ready[0][0] <= slot"),
    ),
    *plant_rules(
        "beginnings_and_counts",
        ("rest-keeps-old-deadlines", SLOT, "job.latest - begun", "job.latest"),
        ("rest-loosens-a-pair", PAIR, "slot_of[one] + rule.most", "slots"),
    ),
    # The cost rule.
    Mutation(
        "cost-work-goes-on-past-the-window",
        LINE,
        "np.maximum(kept, 0), reach",
        "np.maximum(reach, 0), reach",
        COST,
    ),
    Mutation(
        "cost-work-starts-before-arrival", LINE, "np.maximum(kept, 0), reach", "np.maximum(kept, -1), reach", COST
    ),
    Mutation("cost-previous-leaves-no-lag", LINE, "read_only(lag)", "read_only(0 * lag)", COST),
    Mutation("cost-previous-never-purged", LINE, "(run - 1) % self.max_run + 1", "min(run, self.max_run)", COST),
    Mutation("cost-purge-comes-late", SCHEDULE, "run == line.max_run", "run > line.max_run", COST),
    Mutation(
        "cost-change-priced-backwards",
        LINE,
        "in instance.setup_costs.items():",
        "in ((pair[::-1], cost) for pair, cost in instance.setup_costs.items()):",
        COST,
    ),
    Mutation(
        "cost-body-rule-forgets-a-previous-job",
        BODY,
        "stated.in_every - 1 - np.arange",
        "stated.in_every - 2 - np.arange",
        COST,
    ),
    # The simple bounds, and the judge.
    Mutation(
        "bound-capacity-a-cycle-short", BOUNDS, "(line.slots - 1) * line.cycle", "(line.slots - 2) * line.cycle", SIMPLE
    ),
    Mutation(
        "bound-capacity-in-floats",
        BOUNDS,
        "lightest.sum(axis=0) - room",
        "lightest.sum(axis=0).astype(float) - room",
        SUMS,
    ),
    Mutation("bound-pool-runs-its-first-jobs", BOUNDS, "np.sort(line.work, axis=0)[", "line.work[", SIMPLE),
    Mutation(
        "bound-pool-runs-every-color", BOUNDS, "line.color_count - (line.jobs - line.slots)", "line.color_count", SIMPLE
    ),
    Mutation(
        "bound-pool-pays-for-its-first-batch",
        BOUNDS,
        "np.cumsum(sizes), line.slots))",
        "np.cumsum(sizes), line.slots) + 1)",
        SIMPLE,
    ),
    Mutation(
        "bound-restart-is-always-a-purge",
        BOUNDS,
        "np.minimum(entry_prices(line), line.purge)",
        "np.full(line.colors, line.purge)",
        SIMPLE,
    ),
    Mutation("bound-entry-priced-as-exit", BOUNDS, "between.min(axis=0)", "between.min(axis=1)", SIMPLE),
    Mutation(
        "bound-carried-run-counts-later-too",
        BOUNDS,
        "batches_needed(line, must_run) - 1",
        "batches_needed(line, must_run + line.carried) - 1",
        SIMPLE,
        harmless="the least case is always that the carried color comes first, where this term is not used",
    ),
    Mutation("bound-middle-times-rounded-up", BOUNDS, "(times >= heavy).sum()", "(times > light).sum()", SIMPLE),
    Mutation(
        "bound-body-window-a-slot-long",
        BODY,
        "placed[max(0, slot + 1 - self.span)]",
        "placed[max(0, slot - self.span)]",
        SIMPLE,
    ),
    Mutation("grain-sum-raised-by-its-rounding", GRAIN, " * (1 - Fraction(EPSILON)))", ")", EXACT),
    Mutation("grain-rounding-kept", GRAIN, "bound - Fraction(self._blur(float(bound)))", "bound", EXACT),
    Mutation("grain-tolerance-is-relative", GRAIN, "least_difference / 2)", "math.inf)", EXACT),
    Mutation("grain-floats-always-decide", GRAIN, "* cost <= self.tolerance(cost) / 4)", "* cost >= 0)", EXACT),
    Mutation("grain-solver-is-believed", MIP, "else grain.round_up(said - noise)", "else said", EXACT),
    Mutation(
        "interval-of-90-called-95",
        "src/paceline/studies/validation/inference.py",
        "0.975",
        "0.95",
        ("tests/studies/test_inference.py",),
    ),
    Mutation("first-rank-from-the-last-stage", RANKED, "rank, stages[0].bound)", "rank, stages[-1].bound)", FIRST_RANK),
    Mutation("first-rank-at-its-mean-price", RANKED, "float(prices[rank.parts].max())", "rank.price", FIRST_RANK),
    Mutation(
        "checker-sums-the-next-nodes-lags",
        CHECKER,
        "(self.nodes[following] <= lows).all(axis=1)",
        "(self.nodes[following].sum(axis=1) <= lows.sum(axis=1))",
        BY_STATION,
    ),
    Mutation(
        "checker-sums-the-first-nodes-lags",
        CHECKER,
        "(self.nodes[self.start] <= start).all()",
        "self.nodes[self.start].sum() <= sum(start)",
        BY_STATION,
    ),
    Mutation(
        "judge-believes-a-restricted-bound",
        JUDGE,
        "floor if answer.restricted else max(floor, claimed)",
        "max(floor, claimed)",
        RESTRICTED,
    ),
    Mutation("byalg-bound-in-floats", "heuristics/lookahead.py", "coming = work if", "coming = 1.0 * work if", SUMS),
    # Dominance in dp.
    Mutation("dp-dominance-ignores-the-run", DISPLACING, ' or one["run"] > other["run"]', "", DOMINANCE),
    Mutation("dp-dominance-ignores-the-color", DISPLACING, 'one["color"] != other["color"] or ', "", DOMINANCE),
    Mutation(
        "dp-dominance-prices-lags-low",
        DISPLACING,
        "extra += p.held_price[j] *",
        "extra += 0.9 * p.held_price[j] *",
        DOMINANCE,
    ),
    Mutation(
        "dp-dominance-credits-shorter-lags",
        DISPLACING,
        "max(layer.lags[a, j] - layer.lags[b, j], 0.0)",
        "(layer.lags[a, j] - layer.lags[b, j])",
        DOMINANCE,
    ),
    Mutation(
        "dp-dominance-ignores-bodies",
        DISPLACING,
        "not bits & ~other_bits",
        "not bits & 0",
        DOMINANCE,
    ),
    Mutation(
        "dp-dominance-keeps-no-setup-in-hand",
        DISPLACING,
        'one["setups"] + may_pay_more >',
        'one["setups"] >',
        DOMINANCE,
    ),
    Mutation("dp-dominance-slack-adds-up", DISPLACING, 'other["cost"] - s.conceded[b]', 'other["cost"]', DOMINANCE),
    Mutation(
        "dp-handicap-forgets-the-purge", TABLES, " + np.diag(np.where(line.can_purge, purge, 0.0))", "", DOMINANCE
    ),
    Mutation(
        "dp-handicap-the-wrong-way", TABLES, ".max(axis=2).clip(min=0)", ".max(axis=2).clip(min=0).T.copy()", DOMINANCE
    ),
    # The bounds of dp.
    Mutation(
        "dp-stop-ignores-dropped-labels",
        LAYERS,
        'min(dropped, float(layer.labels["estimate"].min()))',
        'float(layer.labels["estimate"].min())',
        NARROW,
    ),
    Mutation(
        "dp-pass-forgets-earlier-drops",
        LAYERS,
        "dropped = min(dropped, least_dropped)",
        "dropped = least_dropped",
        NARROW,
    ),
    Mutation("dp-cutoff-asks-two-grains", GRAIN, "round(units) - 1,", "round(units) - 2,", CUTOFF),
    Mutation("dp-capacity-in-floats", PRUNING, "s.left[t] * p.whole_gain[t, j]", "s.left[t] * p.gain[t, j]", SUMS),
    Mutation("dp-capacity-in-a-pool", PRUNING, "if p.spare == 0 and slots_after:", "if slots_after:", CUTOFF),
    Mutation("dp-pool-runs-every-heavy-job", PRUNING, "p.level_heavy[v] - p.spare", "p.level_heavy[v]", CUTOFF),
    Mutation(
        "dp-pool-enters-every-color",
        PRUNING,
        "    must_run = s.color_left[c] - p.spare",
        "    must_run = s.color_left[c]",
        CUTOFF,
    ),
    Mutation("dp-own-purge-counted-early", PRUNING, "p.spare - 2 + next_run", "p.spare - 1 + next_run", CUTOFF),
    Mutation("dp-others-purge-counted-early", PRUNING, "(must_run - 1) // p.max_run", "must_run // p.max_run", CUTOFF),
    Mutation(
        "dp-table-rounds-lags-up",
        BOUNDS,
        'searchsorted(lag, side="right") - 1',
        "searchsorted(lag).clip(max=len(self._lags) - 1)",
        CUTOFF,
    ),
    Mutation(
        "dp-table-read-past-its-row",
        PRUNING,
        "min(np.int64(lag * p.grid[j]), p.table.shape[3] - 1)",
        "np.int64(lag * p.grid[j])",
        ROW,
    ),
    Mutation(
        "dp-shows-a-restricted-bound",
        PROVING,
        "quick_bound(incumbent.line) if self._is_restricted else ",
        "",
        RESTRICTED,
    ),
    # dp without a compiler.
    Mutation("small-ignores-lags", SMALL, "labels.cost[leader] + behind", "labels.cost[leader] + 0 * behind", FEW),
    Mutation(
        "small-nets-lags",
        SMALL,
        "np.maximum(labels.held[leader] - labels.held[rest], 0)",
        "(labels.held[leader] - labels.held[rest])",
        FEW,
    ),
    Mutation("small-ignores-the-run", SMALL, "labels.run * self._line.colors + ", "", FEW),
    Mutation("small-ignores-the-color", SMALL, " + labels.color) <<", ") <<", FEW),
    Mutation("small-ignores-setups", SMALL, "keys += [labels.setups]", "keys += []", FEW),
    Mutation("small-ignores-bodies", SMALL, "| subset, *labels.states.T]", "| subset]", FEW),
    Mutation("small-cuts-too-low", SMALL, "labels.cost < cutoff", "labels.cost < 0.9 * cutoff", AMONG_THE_OLD),
    # The flow bound, its tables in dp, and its checker.
    Mutation(
        "flow-times-rounded-up",
        MACHINES,
        "line.gain[:, j] // grid",
        "-(-line.gain[:, j] // grid)",
        FLOW,
    ),
    Mutation(
        "flow-room-rounded-down",
        MACHINES,
        "-(-line.room[j] // grid)",
        "line.room[j] // grid",
        FLOW,
    ),
    Mutation("flow-carried-run-ignored", PAINT, "must_run + line.carried", "must_run", CARRIED),
    Mutation(
        "flow-carried-run-always-binds",
        PAINT,
        "need = batches_needed(line, must_run)",
        "need = batches_needed(line, must_run + line.carried)",
        FLOW,
    ),
    Mutation("flow-carried-run-always-full", PAINT, "line.start_run == line.max_run", "line.start_run", FLOW),
    Mutation(
        "flow-pool-runs-every-job", PAINT, "line.color_count - (line.jobs - line.slots)", "line.color_count", FLOW
    ),
    Mutation(
        "flow-batches-a-job-short",
        PAINT,
        "np.where(limited, line.max_run, 1)",
        "np.where(limited, max(line.max_run - 1, 1), 1)",
        FLOW,
    ),
    Mutation(
        "flow-each-group-takes-the-whole-change",
        SMOOTHING,
        "changes[0] += self.paint.cost - entry * self.paint.credit - np.sum(changes, axis=0)",
        "changes = [self.paint.cost - entry * self.paint.credit for _ in changes]",
        FLOW,
    ),
    Mutation(
        "flow-negative-rewards", SMOOTHING, "self.entry.clip(0, DEAREST)", "self.entry.clip(0, DEAREST) - 2**20", FLOW
    ),
    Mutation("flow-pool-pays-the-lowest-multipliers", SUBPROBLEM, "[-slots:]", "[:slots]", FLOW),
    Mutation("flow-strides-add-their-most", SUBPROBLEM, "before).min()", "before).max()", FLOW),
    Mutation(
        "flow-forgets-nothing",
        STATES,
        "table[at] if table[at] >= 0 else forgetful",
        "table[at] if table[at] >= 0 else node",
        FLOW,
    ),
    Mutation(
        "flow-raised-a-grain",
        GRAIN,
        "math.ceil(Fraction(bound) / self.size) *",
        "(math.ceil(Fraction(bound) / self.size) + 1) *",
        FLOW,
    ),
    Mutation("flow-guide-strides-add-their-most", GUIDE, "0)]).min()", "0)]).max()", GUIDED),
    Mutation(
        "flow-guide-pool-runs-every-job",
        GUIDE,
        "np.maximum(np.asarray(paid)[examples] - waiting, 0)",
        "np.asarray(paid)[examples] - waiting",
        GUIDED,
    ),
    Mutation(
        "flow-guide-a-batch-too-many",
        PRUNING,
        "max(must_run - 1 + p.max_run, 0)",
        "max(must_run + p.max_run, 0)",
        GUIDED,
    ),
    Mutation(
        "flow-guide-own-batch-counted-early",
        PRUNING,
        "max(must_run - 2 + next_run, 0)",
        "max(must_run - 1 + next_run, 0)",
        GUIDED,
    ),
    Mutation("flow-guide-run-a-job-ahead", PRUNING, "max(next_run, 1)", "next_run + 1", GUIDED),
    Mutation("verify-allows-a-station-twice", CHECKER, "len(set(members)) == len(members)", "True", FORGED),
    Mutation("verify-allows-negative-rewards", CHECKER, "entry >= 0", "True", FORGED),
    Mutation("verify-rewards-come-free", CHECKER, "shares[a][b] + credit * entry", "shares[a][b]", FORGED),
    Mutation("verify-believes-the-first-node", CHECKER, "self.nodes[self.start] <= start)", "self.nodes >= 0)", FORGED),
    Mutation("verify-believes-the-fallback", CHECKER, "self.nodes[following] <= lows", "lows >= 0", FORGED),
    Mutation("verify-ignores-the-carried-run", CHECKER, "must_run + problem.start_run", "must_run", FLOW),
    # Counted stations and the run limit.
    Mutation(
        "count-last-short-window-lost", SPACING, "self.slots + self.span - 1", "self.slots + self.span - 3", COUNTING
    ),
    Mutation("count-rule-that-can-cost-dropped", SPACING, "fullest > self.room", "fullest > self.room + 1", COUNTING),
    Mutation(
        "count-run-carried-into-the-day",
        LINE,
        "min(run, instance._begun) if self.run_limit else run",
        "run",
        AMONG_THE_OLD,
    ),
    Mutation("rule-marks-make-no-type", LINE, "*marks, *options]", "*options]", AUTOMATA),
    Mutation("rule-states-all-dominate", DISPLACING, "other_bits >= 0 and not", "not", AUTOMATA),
    Mutation("rule-bars-nothing", PRUNING, "offered &= p.rules.allowed", "offered &= -1 | p.rules.allowed", AUTOMATA),
    Mutation(
        "rule-steps-as-at-first",
        "models/state_space/dp/automata.py",
        ".after(state, mark, slot)",
        ".after(state, mark, 0)",
        AUTOMATA,
    ),
    Mutation("float-hides-a-saving", GRAIN, "self.tells_apart(cost) and not", "not", EXACT),
    Mutation("count-options-make-no-type", LINE, "*marks, *options]", "*marks]", AMONG_THE_OLD),
    Mutation("count-limit-refuses-a-tight-fit", RUN_LIMIT, "fit + fit_own >= later", "fit + fit_own > later", COUNTING),
    Mutation("count-pool-runs-every-option", BOUNDS, " - (len(rule.has) - rule.slots)", "", COUNTING),
    Mutation(
        "count-windows-a-slot-fuller",
        BOUNDS,
        "size - rule.room.clip(0, size)",
        "size - (rule.room - 1).clip(0, size)",
        COUNTING,
    ),
    Mutation("count-parting-a-change-too-many", BOUNDS, ".max() - 2 + is_later", ".max() - 1 + is_later", COUNTING),
    Mutation(
        "count-cells-start-high", REGISTERS, "0, rule.span - rule.most,", "0, rule.span - rule.most + 1,", COUNTING
    ),
    Mutation(
        "count-prepaid-twice",
        REGISTERS,
        "for rule in line.counted if rule.is_short",
        "for rule in line.counted",
        COUNTING,
    ),
    Mutation(
        "count-dominance-ignores-cells",
        TABLES,
        "violation_price.repeat(widths)",
        "0 * violation_price.repeat(widths)",
        DOMINANCE,
    ),
    Mutation(
        "count-dp-pays-a-move-twice",
        PRUNING,
        "s.lagrangian[t]) + violation_cost",
        "s.lagrangian[t]) + 2 * violation_cost",
        CUTOFF,
    ),
    Mutation(
        "count-flow-caps-cells-upward",
        MACHINES,
        "bool(has))[1].clip(max=cap)",
        "bool(has))[1].clip(min(cap, 1), cap)",
        FLOW,
    ),
    Mutation(
        "count-verify-counts-the-prepaid-twice", CHECKER, "scale + problem.prepaid", "scale + 2 * problem.prepaid", FLOW
    ),
    Mutation("count-ranks-bounded-twice", RANKED, "priced_only(whole, ranks[-1].parts)", "whole", RANKS),
    # Each row that the report does not have, made a little too tight.
    Mutation("mtz-arrival", MTZ, "(n - 2) * m.Y[i, l] <=", "(n - 1) * m.Y[i, l] <=", ROWS),
    Mutation("mtz-arrival-not-first", MTZ, "(n - 2) * m.Y[i, n + 1]", "(n - 1) * m.Y[i, n + 1]", ROWS),
    Mutation("mtz-arrival-not-last", MTZ, "(n - 2) * m.Y[0, i]", "(n - 1) * m.Y[0, i]", ROWS),
    Mutation("mtz-twins-never-adjacent", MTZ, "m.A[i] >= m.A[l] + 1", "m.A[i] >= m.A[l] + 2", ROWS),
    Mutation("mtz-one-direction-despite-previous", MTZ, "line.starts_clean and ", "", ROWS),
    Mutation("mtz-one-direction-despite-uneven-costs", MTZ, " and bool((changes == changes.T).all())", "", ROWS),
    Mutation("mtz-lag-starts-too-late", MTZ, "min(1, d.L[j]) - d.p[i][j])", "1.1 - d.p[i][j])", ROWS),
    Mutation(
        "mtz-lag-has-too-little-leeway", MTZ, "d.L[j] - d.p[i][j]) - early", "d.L[j] - d.p[i][j] - 0.1) - early", ROWS
    ),
    Mutation("mtz-lag-on-arc", MTZ, "<= leeway[l, i, j] * m.Y", "<= 0.9 * leeway[l, i, j] * m.Y", ROWS),
    Mutation("mtz-lag-of-the-last-job-costs", MTZ, " + most[l][j] * m.Y[l, end]", "", ROWS),
    Mutation("mtz-forced-finish", MTZ, ">= min(d.p[i][j], d.L[j])", ">= min(d.p[i][j] + 0.3, d.L[j])", ROWS),
    *(
        Mutation(f"tour-{name}", "models/solver/tour_lengths.py", old, new, TOUR)
        for name, old, new in (
            ("misses-a-corner", "line.room - line.gain[job], line.most_lag)", "line.most_lag)"),
            ("keeps-the-last-potential", "(slopes[node] * high)", "(slopes[node] * low)"),
            ("low-too-high", "np.minimum.reduceat", "np.maximum.reduceat"),
            ("high-too-low", "np.maximum.reduceat", "np.minimum.reduceat"),
            ("used-by-any", "np.logical_and.reduceat", "np.logical_or.reduceat"),
            ("negative-slopes", ".clip(0, price)", ".clip(-price, price)"),
        )
    ),
    # Tied flows.
    Mutation("tied-arc-at-its-first-lag", SLOPES, "subtract(at_first, positive(gain))", "at_first", TIED_FLOW),
    Mutation("tied-root-knows-its-lags", STATES, "len(machine.labels) - 1 for", "0 for", TIED_FLOW),
    Mutation("tied-twins-are-marked", STATES, "np.bincount(pattern_of) == 1", "np.bincount(pattern_of) <= 2", FLOW),
    Mutation("tied-guide-forgets-the-potential-after", PRUNING, "rest + whole(after)", "rest", TIED_FLOW),
    Mutation("tied-guide-forgets-the-potential-before", PRUNING, "paid, whole(before)", "paid, ZERO", TIED_FLOW),
    Mutation(
        "tied-pass-cuts-too-low",
        LAYERS,
        "min(self._cutoff, dropped) if",
        "min(self._cutoff, dropped - 9) if",
        TIED_FLOW,
    ),
    Mutation("tied-flow-is-sublimated", ATTEMPTS, " and not dual.is_tied", "", TIED_FLOW),
    Mutation("tied-verify-believes-the-ranges", CHECKER, "is_wider & is_known", "is_known", TIED_FLOW),
    Mutation("tied-verify-believes-the-marks", CHECKER, "is_wider & is_known", "is_wider", TIED_FLOW),
    Mutation("tied-verify-misses-a-corner", CHECKER, "(0, -gain, longest - gain,", "(0, longest - gain,", TIED_FLOW),
    Mutation("mtz-forced-utility", MTZ, "{l: least[l][j] +", "{l: most[l][j] +", ROWS),
    Mutation("mtz-station-floor", MTZ, ">= float(floors[j - 1])", ">= 1.01 * float(floors[j - 1])", ROWS),
    Mutation(
        "mtz-color-batches-always-carry",
        MTZ,
        "carried * sum(m.Y[0, i] for i in m.jobs if d.color[i] == c)",
        "carried",
        ROWS,
    ),
    Mutation("mtz-color-entered-not-from-job-0", MTZ, "(l == 0 or d.color[l] != c)", "d.color[l] != c", ROWS),
    Mutation(
        "mtz-run-length",
        PAPER,
        "min(line.max_run, line.jobs + line.start_run) *",
        "(min(line.max_run, line.jobs + line.start_run) - 1) *",
        ROWS,
    ),
    Mutation("slots-forced-lag", SLOTS, "d.least_lag_after[jobs[0] + 1][j]", "d.most_lag_after[jobs[0] + 1][j]", ROWS),
    Mutation(
        "slots-color-entered-in-a-pool",
        SLOTS,
        "line.color_count[b] <= line.jobs - line.slots",
        "line.color_count[b] < line.jobs - line.slots",
        ROWS,
    ),
    Mutation("slots-run-length", SLOTS, "<= line.max_run + purges", "<= line.max_run - 1 + purges", ROWS),
    # A fixed beginning, all the optima, and explanations.
    Mutation("begin-run-starts-afresh", LINE, "min(run, instance._begun) if", "0 if", BEGUN),
    Mutation("begin-full-run-may-not-end", PAINT, "line.start_run == line.run_limit", "line.start_run > 0", BEGUN),
    Mutation("begin-bound-for-the-day", BEGINNINGS, 'if result.status == "optimal" else', "if bound else", BEGUN),
    Mutation("ties-are-displaced", DISPLACING, " - p.margin", "", TIES),
    Mutation("ties-merge-other-lags", TIED, "[*layer.lags.T, ", "[", TIES),
    Mutation("ties-merge-other-runs", TIED, 'labels["run"], ', "", TIES),
    Mutation("explain-bound-holds-earlier", OUTLOOK, "range(k, len(self.low))", "range(len(self.low))", LOSSES),
    Mutation("explain-cap-holds-later", OUTLOOK, "range(shared + 1)", "range(min(shared + 2, len(self.best)))", LOSSES),
    # Sublimation.
    Mutation(
        "sublimation-keeps-only-the-cheaper",
        "models/state_space/sublimation/ssdp.py",
        "within(self.limit + paid,",
        "within((subproblem.least + self.limit + paid) // 2,",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-forgets-a-cheaper-way-in",
        "models/state_space/sublimation/network.py",
        "c.so_far[head] = min(c.so_far[head], paid)",
        "c.so_far[head] = max(c.so_far[head], paid)",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-counts-one-too-few",
        "models/state_space/sublimation/network.py",
        "range(np.uint64(lanes) - used)",
        "range(np.uint64(lanes) - np.uint64(1))",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-unrolls-from-the-dearer-way-in",
        "models/state_space/sublimation/unrolling.py",
        "if so_far < new.so_far[head]:",
        "if so_far != new.so_far[head]:",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-needs-a-spare-slot",
        "models/state_space/sublimation/unrolling.py",
        "d.batches[painted] > to_come",
        "d.batches[painted] >= max(to_come, 1)",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-rounds-costs-up",
        "models/state_space/sublimation/unrolling.py",
        "min(setup + cost >> d.shift,",
        "min((setup + cost >> d.shift) + 1,",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-owes-a-carried-batch",
        UNROLLING,
        " or (last, run, owed) == start",
        "",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-purges-a-job-early",
        UNROLLING,
        "run == line.max_run",
        "run >= max(line.max_run - 1, 1)",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-bound-passes-the-limit",
        "models/state_space/sublimation/ssdp.py",
        "min(self._least, self.limit + 1)",
        "self._least",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-bound-passes-the-first-limit",
        ATTEMPTS,
        "min(ssdp.bound << shift, limit + 1)",
        "ssdp.bound << shift",
        SUBLIMATED,
    ),
    Mutation(
        "sublimation-pays-previous-twice",
        ATTEMPTS,
        " / scale + prepaid(line))",
        " / scale + 2 * prepaid(line))",
        SUBLIMATED,
    ),
    # Each rounding, turned the unsafe way.
    *roundings(
        "problem",
        "a_bound_is_raised_to_the_next_grain_and_no_further",
        (
            "raising-in-floats",
            GRAIN,
            "math.ceil(Fraction(bound) / self.size)",
            "math.ceil(float(bound) / float(self.size))",
        ),
        (
            "raising-a-whole-bound",
            GRAIN,
            "math.ceil(Fraction(bound) / self.size)",
            "(Fraction(bound) // self.size + 1)",
        ),
        ("searched-bound-in-floats", GRAIN, "Fraction(units) * self.unit", "units * float(self.unit)"),
    ),
    *roundings(
        "problem",
        "a_cost_one_grain_lower_is_cheaper_and_below_the_cutoff",
        ("cutoff-down", GRAIN, "round(units) - 1,", "math.floor(units) - 1,"),
        ("cutoff-without-its-step", GRAIN, "round(units) - 1, math.inf)", "round(units) - 1, -math.inf)"),
        ("tolerance-of-a-whole-grain", GRAIN, "least_difference / 2)", "least_difference)"),
        ("more-grains-than-a-float-tells", GRAIN, "MOST_GRAINS = 2**50", "MOST_GRAINS = 2**53"),
    ),
    *roundings(
        "problem",
        "prices_are_counted_in_whole_grains",
        ("prices-in-floats", GRAIN, "else exact(cost)) / unit", "else cost) / unit"),
    ),
    *roundings(
        "problem",
        "with_no_grain_to_use_all_that_a_search_may_lose_is_allowed_for",
        ("cutoff-takes-all-the-tolerance", GRAIN, "self.tolerance(cost) / 2)", "self.tolerance(cost))"),
        ("slack-takes-all-the-tolerance", GRAIN, "/ cost) / 4 if", "/ cost) if"),
        ("blur-without-slack", GRAIN, "(self.slack(cost) + self.terms * EPSILON)", "(self.terms * EPSILON)"),
        ("blur-of-one-term", GRAIN, "+ self.terms * EPSILON)", "+ EPSILON)"),
        ("proved-without-blur", GRAIN, "cost - self._blur(cost) - ", "cost - "),
    ),
    *roundings(
        "problem",
        "a_long_days_sum_is_allowed_a_rounding_for_each_job",
        ("terms-without-the-slots", LINE, "self.slots + self.stations + ", "self.stations + "),
    ),
    *roundings(
        "problem",
        "the_simple_bound_is_rounded_once",
        ("simple-bound-in-floats", BOUNDS, "float(setup_bound(line) + sum(", "float(float(setup_bound(line)) + sum("),
    ),
    *roundings(
        "problem",
        "a_full_batch_needs_no_purge",
        (
            "batches-past-a-full-one",
            BOUNDS,
            "-(-np.maximum(jobs, 0) // line.max_run)",
            "np.maximum(jobs, 0) // line.max_run + 1",
        ),
    ),
    *roundings(
        "problem",
        "a_color_may_come_next_just_if_the_run_limit_can_then_be_kept",
        ("other-colors-fit-less", RUN_LIMIT, "max=limit * (later + 1) //", "max=(limit * (later + 1) - 1) //"),
        ("own-color-fits-less", RUN_LIMIT, "- next_run) //", "- next_run - 1) //"),
    ),
    *roundings(
        "problem",
        "the_bound_after_a_beginning_is_not_raised_by_its_own_rounding",
        (
            "rest-of-day-in-floats",
            "src/paceline/problem/rest_of_day.py",
            "sum_of_bounds(float(self.paid), ",
            "round_up(float(self.paid) + ",
        ),
    ),
    *roundings(
        "problem",
        "times_with_no_common_tick_go_to_the_nearest_of_one_that_fits",
        ("tick-too-fine", LINE, "math.floor(math.log10(", "math.ceil(math.log10("),
        ("own-times-up", LINE, "round(time / tick)", "math.ceil(time / tick)"),
        ("basic-time-up", LINE, "round(basic / tick)", "math.ceil(basic / tick)"),
        ("optional-time-up", LINE, "round(optional / tick)", "math.ceil(optional / tick)"),
        ("cycle-down", LINE, "round(cycle / tick)", "cycle // tick"),
        ("window-down", LINE, "round(window / tick)", "window // tick"),
    ),
    *roundings(
        "problem",
        "the_checker_rounds_times_and_costs_in_the_jobs_favour",
        (
            "checker-times-up",
            CHECKER,
            "station.gains // grid",
            "-(-station.gains // grid)",
        ),
        ("checker-room-down", CHECKER, "+ -self.room // grid", "- self.room // grid"),
        ("checker-first-lag-up", CHECKER, "station.start // grid", "-(-station.start // grid)"),
        (
            "checker-costs-up",
            CHECKER,
            "* price.numerator // price.denominator",
            "* -price.numerator // price.denominator * -1",
        ),
        (
            "checker-raises-a-whole-bound",
            CHECKER,
            "problem.prepaid) / problem.grain)",
            "problem.prepaid) // problem.grain + 1)",
        ),
    ),
    *roundings(
        "problem",
        "the_checker_allows_no_change_a_fraction_more_than_it_costs",
        ("checker-changes-up", CHECKER, "<= cost * self.scale", "<= math.ceil(cost * self.scale)"),
    ),
    *roundings(
        "problem",
        "the_checker_rewards_only_the_batches_that_must_be",
        (
            "checker-batches-past-a-full-one",
            CHECKER,
            "math.ceil(Fraction(must_run, problem.max_run))",
            "must_run // problem.max_run + 1",
        ),
        (
            "checker-carried-run-past-a-full-one",
            CHECKER,
            "must_run + problem.start_run,",
            "must_run + problem.start_run + 1,",
        ),
    ),
    *roundings(
        "problem",
        "a_claim_is_not_allowed_the_least_excess",
        (
            "verify-with-a-tolerance",
            CHECKER,
            "float(bound) < claimed:",
            "float(bound) < claimed - 1e-12:",
        ),
    ),
    *roundings(
        "models",
        "no_order_costs_more_on_a_machine_than_at_its_station",
        ("flow-costs-up", MACHINES, "math.floor(each * price)", "math.ceil(each * price)"),
        ("flow-first-lag-up", MACHINES, "line.start_lag[j] // grid", "-(-line.start_lag[j] // grid)"),
    ),
    *roundings(
        "models", "a_change_is_priced_at_no_more_than_it_costs", ("flow-changes-up", PAINT, "math.floor(", "math.ceil(")
    ),
    *roundings(
        "models",
        "the_groups_rounded_shares_add_up_to_a_changes_cost",
        ("flow-shares-keep-their-rounding", SMOOTHING, "changes[0] += ", "_ = "),
    ),
    *roundings(
        "models",
        "what_previous_has_prepaid_is_not_raised_by_its_own_rounding",
        ("flow-bound-in-floats", RELAXATION, "+ prepaid(self.line)", "+ float(prepaid(self.line))"),
    ),
    *roundings(
        "models",
        "a_short_guide_is_read_inside_its_table",
        (
            "guide-strides-down",
            GUIDE,
            "-(-(to_come - (rows - 1)).clip(min=0) // stride)",
            "(to_come - (rows - 1)).clip(min=0) // stride",
        ),
    ),
    *roundings(
        "models",
        "sublimation_rounds_changes_and_purges_down",
        ("sublimation-changes-up", UNROLLING, "math.floor(", "math.ceil("),
        (
            "sublimation-shift-up",
            "models/state_space/sublimation/unrolling.py",
            "setup + cost >> d.shift",
            "-(-setup - cost >> d.shift)",
        ),
        ("sublimation-bound-shifted-up", ATTEMPTS, "ssdp.bound << shift", "ssdp.bound + 1 << shift"),
    ),
    *roundings(
        "models",
        "sublimations_bound_is_not_raised_by_its_own_rounding",
        ("sublimation-bound-in-floats", ATTEMPTS, "/ scale + prepaid(line))", "/ scale + float(prepaid(line)))"),
    ),
    *roundings(
        "models",
        "the_guide_keeps_an_optimum_that_it_bounds_exactly",
        ("dp-guide-to-the-nearest", PASSES, " * (1 - 4 * EPSILON)", ""),
    ),
    *roundings(
        "models",
        "a_coarse_table_of_lags_keeps_the_optimum",
        ("dp-cell-up", PRUNING, "np.int64(lag * p.grid[j])", "np.int64(np.ceil(lag * p.grid[j]))"),
    ),
    *roundings(
        "models",
        "with_no_grain_to_use_dominance_rounds_the_price_of_lags_up",
        ("dp-dominance-to-the-nearest", DISPLACING, "extra * ROUNDED_UP", "extra"),
    ),
    *roundings(
        "models",
        "the_search_in_whole_numbers_looks_below_a_cost_that_its_float_understates",
        ("small-cutoff-at-the-float", SMALL, "math.nextafter(to_beat, math.inf)", "to_beat"),
    ),
    *roundings(
        "models",
        "where_floats_cannot_decide_few_jobs_are_searched_again",
        ("small-floats-are-believed", "src/paceline/strategies/dp.py", "line.grain.floats_decide(best.cost)", "True"),
    ),
    *roundings(
        "models",
        "where_floats_cannot_decide_a_pass_proves_nothing",
        ("dp-floats-are-believed", PROVING, "incumbent.line.grain.proved(", "float("),
    ),
    *roundings(
        "models",
        "ties_are_those_within_less_than_a_grain",
        ("ties-cutoff-without-a-margin", TIED, "grain.unit) + margin,", "grain.unit),"),
        ("ties-within-a-whole-grain", TIED, "margin = 0.5", "margin = 1.0"),
    ),
    *roundings(
        "models",
        "a_ranks_count_is_not_raised_by_the_rounding_of_its_bound",
        ("first-rank-raised-by-its-rounding", RANKED, " * (1 - Fraction(EPSILON))", ""),
    ),
    *roundings(
        "models",
        "a_solvers_bound_may_be_too_high_by_its_tolerance",
        ("solver-finished-without-noise", MIP, "FINISHED_NOISE * abs(", "0 * abs("),
        ("solver-stopped-as-if-finished", MIP, "else NOISE * self.size", "else FINISHED_NOISE * self.size"),
        ("solver-lp-without-noise", MIP, "raised = self.line.grain.round_up(said - noise)", "raised = said"),
    ),
    *roundings(
        "models",
        "what_a_solver_may_drop_is_not_in_its_bound",
        ("solver-gap-wider-than-we-allow-for", MIP, "self.gap * self.scale}", "2 * self.gap * self.scale}"),
        ("solver-gap-left-in-the-bound", MIP, "outcome.objective - self.gap)", "outcome.objective)"),
    ),
    *roundings(
        "models",
        "a_solvers_bound_may_be_a_hair_above_an_optimum_of_0",
        ("solver-nothing-is-negligible", MIP, "relative + NEGLIGIBLE *", "relative + 0 *"),
    ),
    *roundings(
        "models",
        "a_bound_shown_on_the_way_allows_for_the_solvers_tolerance",
        ("solver-shown-without-noise", MIP, "self.scale - NOISE * self.size", "self.scale"),
    ),
    *roundings(
        "models",
        "with_no_grain_to_use_a_solver_coarser_than_a_price_is_not_believed",
        ("solver-coarser-than-a-price", MIP, " and noise <= grain.least_price / 2", ""),
    ),
    *roundings(
        "models",
        "an_objective_printed_shorter_is_no_bound",
        (
            "solver-objective-taken-for-a-bound",
            "models/solver/other_solvers.py",
            "objective * (1 - _COPIED)",
            "objective",
        ),
    ),
    *checks(
        "the_search_finds_the_optimum_of_every_feature",
        ("limit-a-grain-low", "// problem.grain - 1", "// problem.grain - 2"),
        ("drops-at-the-limit", "labels.cost <= self.limit", "labels.cost < self.limit"),
        ("earliest-a-slot-late", "[self.examples] <= slot)", "[self.examples] < slot + (slot == 1))"),
        ("deadlines-too-near", "(self.deadlines - slot)", "(self.deadlines - slot - 1)"),
        ("runs-need-one-more-gap", "- must_run + 1))", "- must_run))"),
        ("pair-closes-late", "ages >= self.least", "ages > self.least"),
        ("pair-waits-too-little", "ages < self.most)", "ages + is_open < self.most)"),
        ("pair-in-one-order", " | (self.either_order > 0)", ""),
        ("pairs-jobs-are-twins", "problem.latest, own, ", "problem.latest, "),
        ("dominance-ignores-lags", "a.cost + behind + change", "a.cost + change"),
        ("dominance-ignores-colors", "behind + change + ", "behind + "),
        ("dominance-ignores-runs", " | (a.run > b.run)", ""),
        ("dominance-ignores-another-colors-run", "(a.color != b.color) | ", ""),
        ("dominance-ignores-bodies", "compact(self.prices, ", "compact([p * (p < over) for p in self.prices], "),
    ),
    *checks(
        "labels_with_one_hash_are_not_taken_for_equal",
        ("dominance-across-jobs", "(a.left == b.left).all(axis=1) & ", ""),
        ("dominance-across-pairs", " & (a.ages == b.ages).all(axis=1)", ""),
    ),
    *checks(
        "no_sort_of_flow_cuts_off_the_optimum",
        ("owes-too-little", "(later + 1) * self.threshold", "(later + 1) * (self.threshold - 2**27)"),
        ("rewards-a-batch-too-many", "+ run - 2).clip", "+ run - 1).clip"),
        ("rewards-jobs-that-may-wait", "left - (self.problem.jobs - self.problem.slots)", "left"),
        ("potential-left-out", " + self._potential(labels)", ""),
        ("run-a-job-ahead", "run[at] - 1 if group", "-1 if group"),
    ),
    *checks(
        "steps_leave_no_walk_only_where_no_sequence_is_cheaper",
        ("network-limit-low", "math.floor(limit * problem", "math.floor((limit - 1) * problem"),
        ("network-rewards-the-last-color", " - rewards[:, color]", ""),
        ("network-counts-one-short", "self._rebuild(width - 1,", "self._rebuild(max(width - 2, 0),"),
    ),
    *checks(
        "a_network_keeps_every_sequence_within_its_limit",
        ("network-keeps-any-way-in", "np.minimum.at(reached, head, through)", "reached[head] = through"),
        ("network-adds-both-costs", "np.maximum(cost[node], sum(", "np.add(cost[node], sum("),
        ("network-reads-the-wrong-lag", "keys[:, None] // digits %", "(keys[:, None] // digits + 9) %"),
        ("network-forgets-its-block", "reached[first + tail]", "reached[tail]"),
    ),
    *checks(
        "it_scores_and_refuses_sequences_as_the_oracle_does",
        ("passes-a-late-job", "(slot <= self.latest)", "True"),
        ("passes-a-body-too-many", "not units[0] or station", "True or station"),
        ("passes-a-long-run", "not purges or self.purge is not None", "True"),
    ),
]

"""The cost rule written again from its definition, in exact fractions and sharing no code with paceline.

Also the seeded generator of awkward instances that the property tests draw from.
"""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from paceline import BodyRule, Instance, Job, PairRule, Station


def fraction(number):
    return Fraction(str(number))


def station_times(instance, station):
    """(basic, optional, window) in seconds."""
    if station.spacing is None:
        return fraction(station.basic or 0), fraction(station.optional or 0), fraction(station.window)
    h, n = map(int, station.spacing.split("/"))
    h, cycle = min(h, n), fraction(instance.cycle_time)
    return cycle * (1 - Fraction(h, n)), cycle * (2 - Fraction(h, n)), cycle * (1 + Fraction(h * (n - h), n))


def violations(instance, station, day):
    """Those of each window that counts, by the slot at which it ends."""
    most, span = map(int, station.spacing.split("/"))
    row, first = [station.name in job.options for job in (*instance.previous, *day)], len(instance.previous)
    return {
        end - first: max(0, sum(row[max(end - span + 1, 0) : end + 1]) - most)
        for end in range(first, len(row) + span - 1)
        if instance.short_windows or span - 1 <= end < len(row)
    }


def violation_cost(instance, day):
    counted = (station for station in instance.stations if station.violation_cost)
    return sum(fraction(s.violation_cost) * sum(violations(instance, s, day).values()) for s in counted)


def keeps_plant_rules(instance, ids):
    """Of a whole sequence."""
    slot = {job: number for number, job in enumerate(ids, 1)}
    for job in instance.jobs:
        if job.latest and slot.get(job.id, job.latest + 1) > job.latest:
            return False
        if job.earliest and slot.get(job.id, job.earliest) < job.earliest:
            return False
    for pair in instance.pair_rules:
        if pair.first not in slot or pair.second not in slot:
            return False
        distance = slot[pair.second] - slot[pair.first]
        if not pair.at_least <= (abs(distance) if pair.either_order else distance) <= (pair.at_most or len(ids)):
            return False
    return True


class Oracle:
    def __init__(self, instance):
        self.instance, self.cycle = instance, fraction(instance.cycle_time)
        times = [station_times(instance, station) for station in instance.stations]
        self.windows = [window for _, _, window in times]
        self.rates = [fraction(station.utility_cost or 0) / 3600 for station in instance.stations]
        self.work = {
            job: [
                fraction(job.times[s.name]) if s.name in job.times else usual[s.name in job.options]
                for s, usual in zip(instance.stations, times, strict=True)
            ]
            for job in (*instance.previous, *instance.jobs)
        }
        self.start = ((), 0, (0,) * len(times))
        for job in instance.previous:
            self.start = self.step(self.start, job)[0]

    def step(self, state, job):
        """The next state, the job's setups (0 or 1), their cost, and its utility cost."""
        (done, run, lags), instance = state, self.instance
        setups, setup_cost = 0, 0
        if done and done[-1].color != job.color:
            setups, setup_cost = 1, instance.setup_costs.get((done[-1].color, job.color), instance.setup_cost)
        elif done and run == instance.max_run:
            setups, setup_cost = 1, instance.setup_cost
        utility, next_lags = 0, []
        for lag, time, window, rate in zip(lags, self.work[job], self.windows, self.rates, strict=True):
            utility += rate * max(0, lag + time - window)
            next_lags.append(max(0, min(lag + time, window) - self.cycle))
        return ((*done, job), 1 if setups else run + 1, next_lags), setups, fraction(setup_cost), utility

    def allows(self, state, job):
        day, limit = state[0][len(self.instance.previous) :], self.instance.run_limit
        if limit and [each.color for each in day[-limit:]] == [job.color] * limit:
            return False
        return all(
            sum(each.body == rule.body for each in (*state[0], job)[-rule.in_every :]) <= rule.at_most
            for rule in self.instance.body_rules
            if rule.body == job.body
        )

    def cost(self, ids):
        """None if the sequence breaks a hard rule. Slot and pair rules are held against a whole one."""
        ids = list(ids)
        if len(ids) == (self.instance.slots or len(self.instance.jobs)) and not keeps_plant_rules(self.instance, ids):
            return None
        jobs, state, total = {job.id: job for job in self.instance.jobs}, self.start, 0
        for job in map(jobs.get, ids):
            if not self.allows(state, job):
                return None
            state, _, setup_cost, utility = self.step(state, job)
            total += setup_cost + utility
        return total + violation_cost(self.instance, state[0][len(self.instance.previous) :])

    def sequences(self, state=None, order=(), totals=(0, 0, 0)):
        """Every feasible sequence, as (jobs, setups, setup cost, the stations' cost)."""
        state = state or self.start
        if len(order) == (self.instance.slots or len(self.instance.jobs)):
            if keeps_plant_rules(self.instance, [job.id for job in order]):
                yield order, *totals[:2], totals[2] + violation_cost(self.instance, order)
            return
        for job in self.instance.jobs:
            if all(job is not other for other in order) and self.allows(state, job):
                following, *costs = self.step(state, job)
                yield from self.sequences(following, (*order, job), tuple(map(sum, zip(totals, costs, strict=True))))


def optimum(instance):
    """None if there is no sequence."""
    return min((float(setup + utility) for _, _, setup, utility in Oracle(instance).sequences()), default=None)


def random_instance(seed, most_jobs=6, pools=False, least_jobs=1):
    """Every feature, each in some of the instances. `pools` adds body rules and slots."""
    rng = random.Random(seed)
    scale = rng.choice((1, 1, 1, 1e-4, 1000))
    colors = ["red", "blue", "white", "green"][: rng.choice((1, 2, 2, 3, 3, 4))]

    def seconds(low, high):
        return rng.choice((rng.randint(low, high), rng.randint(low, high), round(rng.uniform(low, high), 2)))

    def station(name):
        cost = round(scale * rng.choice((0, 100, 300, 600, 600, 900)), 6)
        if rng.random() < 0.25:
            return Station(name, spacing=f"{rng.randint(0, 3)}/{rng.randint(1, 7)}", utility_cost=cost)
        optional = seconds(65, 120) if rng.random() < 0.9 else seconds(0, 60)
        window = rng.choice((optional + 1, optional + seconds(0, 25), optional + seconds(0, 25), seconds(30, 250)))
        return Station(name, seconds(10, 62), optional, round(window, 2), utility_cost=cost)

    stations = [station(f"s{j}") for j in range(rng.choice((0, 1, 2, 2, 3, 3, 4)))]
    own_times = rng.choice((0, 0, 0.3))

    def job(name, palette):
        options = [s.name for s in stations if rng.random() < 0.45]
        times = {s.name: seconds(0, 150) for s in stations if rng.random() < own_times}
        return Job(name, rng.choice(palette), options, times, rng.choice(("van", "wagon", None)) if pools else None)

    count = max(rng.randint(least_jobs, most_jobs), rng.randint(least_jobs, most_jobs))
    pairs = permutations([*colors, "gold"], 2) if rng.random() < 0.35 else ()
    ruled = ("van", "wagon", "van")[: rng.randint(0, 3) * pools]
    return Instance(
        name=f"random-{seed}",
        cycle_time=rng.choice((60, 60, 57.5)),
        setup_cost=round(scale * rng.choice((0, 1.5, 3, 3, 5, 10, 100_000)), 6),
        stations=stations,
        jobs=[job(f"J{i}", colors) for i in range(count)],
        previous=[job("P", rng.choice((colors[:1], [*colors, "gold"]))) for _ in range(rng.choice((0, 0, 1, 2, 4)))],
        max_run=rng.choice((None, None, 1, 2, 2, 3)),
        setup_costs={pair: round(scale * rng.choice((0, 0.5, 4, 12)), 6) for pair in pairs if rng.random() < 0.7},
        body_rules=[BodyRule(body, rng.choice((0, 1, 1, 1, 2, 2, 2)), rng.randint(1, 5)) for body in ruled],
        slots=rng.randint(max(1, count - 3), count) if pools and rng.random() < 0.6 else None,
    )


def with_counting(instance, seed, longest=7):
    """Format 2 among the old features: counted stations of every shape, short windows, and a run limit."""
    rng = random.Random(f"counting {seed}")
    scale, prices = instance.setup_cost or 1, rng.choice(((1,), (0, 0.5, 1, 2, 3), (0, 0.5, 1, 2, 3), (1e-3, 1, 1e3)))

    def station(name):
        span = rng.randint(1, longest)
        most = rng.choice((1, 1, span - 1, rng.randint(0, span), 2))
        return Station(name, spacing=f"{most}/{span}", violation_cost=round(scale * rng.choice(prices), 9))

    kept, counted = instance.stations[: rng.choice((0, 0, 1, 2))], [station(f"c{j}") for j in range(rng.randint(1, 3))]
    names, drawn = {s.name for s in kept}, {}

    def job(old):
        """Jobs that were alike stay alike."""
        options = drawn.setdefault(replace(old, id="-"), [s.name for s in counted if rng.random() < 0.55])
        times = {name: time for name, time in old.times.items() if name in names}
        return replace(old, options=[*names.intersection(old.options), *options], times=times)

    limit = rng.choice((None, None, 2, 3, rng.randint(1, len(instance.jobs))))
    return replace(
        instance,
        name=f"counted-{seed}",
        stations=rng.sample([*kept, *counted], len(kept) + len(counted)),
        jobs=[job(each) for each in instance.jobs],
        previous=[job(each) for each in instance.previous],
        short_windows=rng.random() < 0.5,
        run_limit=limit,
        max_run=None if limit else instance.max_run,
    )


def counted_instance(seed, **shape):
    return with_counting(random_instance(seed, **shape), seed)


def with_plant_rules(instance, seed, pairs=True):
    """Format 3 among the old features. Twins are common, and one of a pair of twins often gets a rule."""
    rng, jobs = random.Random(f"plant {seed}"), list(instance.jobs)
    slots = instance.slots or len(jobs)
    for _ in range(rng.choice((0, 1, 2))):
        number = rng.randrange(len(jobs))
        jobs[number] = replace(rng.choice(jobs), id=jobs[number].id)
    for number in rng.sample(range(len(jobs)), min(rng.choice((0, 1, 1, 2, 3)), len(jobs))):
        first, last = sorted(rng.randint(1, slots + 1) for _ in range(2))
        window = rng.choice(((first, None), (None, last), (first, last), (None, first)))
        jobs[number] = replace(jobs[number], earliest=window[0], latest=window[1])

    def pair():
        least = rng.choice((1, 1, 1, 2, 3))
        most = rng.choice((None, None, least, least + 1, least + 9))
        return PairRule(*rng.sample([job.id for job in jobs], 2), least, most, rng.random() < 0.5)

    count = rng.choice((0, 1, 1, 2, 3)) if pairs and len(jobs) > 1 else 0
    return replace(instance, name=f"ruled-{seed}", jobs=jobs, pair_rules=[pair() for _ in range(count)])


def ruled_instance(seed, most_jobs=6, least_jobs=3):
    """A third are plain enough for a tour model, and half of those cost the same backwards."""
    shape = {"most_jobs": most_jobs, "least_jobs": least_jobs}
    if seed % 3:
        return with_plant_rules((random_instance, counted_instance)[seed % 3 - 1](seed, pools=seed % 2, **shape), seed)
    plain = random_instance(seed, **shape)
    return with_plant_rules(replace(plain, previous=(), setup_costs={}) if seed % 2 else plain, seed)


def repeated_instance(seed, pools=False):
    """12 to 16 jobs of at most five kinds, with the features of `random_instance`: work for the plain solver."""
    base, rng = random_instance(seed, most_jobs=5, least_jobs=4, pools=pools), random.Random(seed)
    jobs = [replace(rng.choice(base.jobs), id=f"J{i}") for i in range(12 + seed % 5)]
    return replace(base, jobs=jobs, slots=base.slots and len(jobs) - rng.randint(1, 4))


def painters_instance(seed):
    """Short runs, purges dearer than changes, each change at its own price, and a run that `previous` leaves open."""
    rng, colors = random.Random(seed), ["red", "blue", "white"][: 2 + seed % 2]
    stations = [Station(name, rng.randint(25, 50), 100, rng.randint(100, 125), utility_cost=360) for name in "ab"]
    jobs = [Job(f"J{i}", rng.choice(["red", *colors]), rng.sample("ab", rng.choice((0, 0, 1, 2)))) for i in range(12)]
    return Instance(
        name=f"painters-{seed}",
        cycle_time=60,
        setup_cost=rng.choice((2, 5, 9)),
        stations=stations,
        jobs=jobs[3:],
        previous=[replace(job, color="red") for job in jobs[: seed % 4]],
        max_run=rng.choice((2, 3)),
        setup_costs={pair: rng.randint(1, 6) for pair in permutations(colors, 2)},
    )

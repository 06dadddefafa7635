"""Dispatching rules: the quick answer that a shop would use without a search."""

from collections.abc import Callable

import numpy as np

from jaxfjsp import Instance, Schedule
from jaxfjsp.shop.instance import Ints, Tables
from jaxfjsp.shop.schedule import measure

# How urgent each operation's job is when that operation is next, from its shortest times.
RULES: dict[str, Callable[[Tables], Ints]] = {
    "most work remaining": lambda tables: _remaining(tables, tables.shortest_ticks),
    "most operations remaining": lambda tables: _remaining(tables, np.ones_like(tables.job)),
    "shortest processing time": lambda tables: -tables.shortest_ticks,
}

# How much a machine's extra time counts against it, on top of finishing later. At 0 the rule is
# "earliest finish", which wastes much of a busy shop's time on slow machines.
THRIFTS = (0, 1, 4, 16, 64)


def best_schedule(instance: Instance) -> tuple[str, Schedule]:
    """Return the shortest schedule over every rule and thrift, and what made it."""
    schedules = {
        f"{rule}, thrift {thrift}": dispatch(instance, rule, thrift)
        for rule in RULES
        for thrift in THRIFTS
    }
    return min(schedules.items(), key=lambda named: named[1].objectives)


def dispatch(instance: Instance, rule: str, thrift: int) -> Schedule:
    """Of the jobs that can start soonest on their chosen machine, start the most urgent."""
    tables = instance.tables
    urgency = RULES[rule](tables)
    absent = 2**50  # the time on a machine that cannot run the operation
    ticks = np.full((instance.n_jobs, instance.n_machines), absent)  # of each job's next operation
    upcoming, ready = tables.first_operation[:-1].copy(), tables.release_ticks.copy()
    free = np.zeros(instance.n_machines, np.int64)
    machine, start = np.zeros((2, instance.n_operations), np.int64)
    choice = np.zeros(instance.n_jobs, np.int64)

    def offer_next_operation(job: int) -> None:
        options = slice(*tables.first_option[upcoming[job] : upcoming[job] + 2])
        ticks[job] = absent
        ticks[job, tables.option_machine[options]] = tables.option_ticks[options]

    waiting = stale = np.arange(instance.n_jobs)
    for job in waiting:
        offer_next_operation(job)
    while len(waiting):
        cost = np.maximum(ready[stale, None], free) + (1 + thrift) * ticks[stale]
        choice[stale] = cost.argmin(axis=1)
        begins = np.maximum(ready[waiting], free[choice[waiting]])
        soonest = waiting[begins == begins.min()]
        job = soonest[urgency[upcoming[soonest]].argmax()]
        chosen = choice[job]
        machine[upcoming[job]], start[upcoming[job]] = chosen, begins.min()
        ready[job] = free[chosen] = begins.min() + ticks[job, chosen]
        upcoming[job] += 1
        if upcoming[job] < tables.first_operation[job + 1]:
            offer_next_operation(job)
        else:
            waiting = waiting[waiting != job]
        stale = waiting[choice[waiting] == chosen]  # no other job's best machine has changed

    starts = start if instance.ticks_per_unit == 1 else start / instance.ticks_per_unit
    makespan = measure(instance, Schedule((), machine, starts))["makespan"]
    return Schedule((makespan,), machine, starts)


def _remaining(tables: Tables, amount: Ints) -> Ints:
    before = np.concatenate([[0], np.cumsum(amount)])
    return before[tables.first_operation[tables.job + 1]] - before[:-1]

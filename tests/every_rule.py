"""Giving a shop every feature in a form that changes nothing, so that all share compiled code."""

from dataclasses import replace

import numpy as np

from jaxfjsp.kernels import problem, rules
from jaxfjsp.kernels.padding import INFINITY
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.modes import Modes


def share_one_form(monkeypatch):
    monkeypatch.setattr(problem, "padded_rules", _with_every_rule)
    monkeypatch.setattr(rules, "_has_forks", lambda _: True)
    monkeypatch.setattr(rules, "chain_arcs", lambda _: None)
    monkeypatch.setattr(Features, "is_plain", False)
    monkeypatch.setattr(Modes, "hold_anything", True)


def _with_every_rule(tables, features, *sizes, modes):
    each, count = np.full(len(tables.job), -1), tables.option_machine.max() + 1
    nothing, far = np.zeros(count, np.int64), np.array([10**8])
    neutral = {
        "transport": np.zeros((count, count), np.int64),
        "calendars": Calendars(nothing, np.arange(2), far, far + 1, nothing > 0, 0, 0),
        "fixed_machine": each,
        "fixed_start": each + 1,
        "family": each,
        "initial_family": nothing - 1,
        "changeover_table": nothing - 1,
        "changeover": np.zeros((1, 1, 1), np.int64),
    }
    lacking = {name: value for name, value in neutral.items() if getattr(features, name) is None}
    everything = replace(tables, graph=tables.arcs), replace(features, **lacking)
    if modes is None:
        return rules.padded_rules(*everything, *sizes)
    held = _widened(modes.held, 2, -1)
    modes = replace(modes, held=held, capacity=np.append(modes.capacity, 3))
    made = rules.padded_rules(*everything, *sizes, modes=modes)
    idle = made.resources.idle  # which has no more units than the shop has machines
    return made._replace(
        links=rules._order_links(*everything, sizes[1]),
        resources=made.resources._replace(
            idle=idle._replace(free=_widened(idle.free, 4, INFINITY))
        ),
    )


def _widened(table, columns, fill):
    return np.pad(table, ((0, 0), (0, max(columns - table.shape[1], 0))), constant_values=fill)

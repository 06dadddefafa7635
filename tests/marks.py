"""Keeping some cases of a test quick, and leaving the others for `scripts/test -m slow`."""

import pytest


def slow_except(quick, cases):
    return [pytest.param(case, marks=[pytest.mark.slow] * (case not in quick)) for case in cases]

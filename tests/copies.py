"""Counting the array copies that XLA puts inside the loops of a kernel in the cpu layout.

A loop that writes one cell on each turn is linear only while XLA updates its arrays in place. A
small change can make it copy them on every turn, which changes no result and fails no other test.
"""

import re
from math import prod

import jax

from experiments.optimised_hlo import Module
from jaxfjsp.engine.compiling.options import cpu_options
from jaxfjsp.kernels.marks import unthreaded

LEAST = 16  # elements: fewer fit a register or two

ADVICE = """\
XLA copies an array where its old value may be read after a write to it. To mend that:
- make all of a turn's reads of that array inside one `read_first`, before its first `put`;
- instead of `lax.cond` around a write, write to a spare cell, or loop once or not at all;
- give each of the loop's fields its own array, and never the same one twice in a turn.
If a copy is meant and you have measured its cost, raise the allowed count."""


def copies_in_loops(function, *arguments):
    """Return the type and the loop depth of each copy that runs inside some loop."""
    with unthreaded():
        lowered = jax.jit(function).lower(*arguments)
    # Copies are settled before LLVM begins, so its work is spared.
    options = cpu_options() | {"xla_backend_optimization_level": 0}
    computations = Module(lowered.compile(options).as_text()).computations
    loops = 0

    def within(name, depth):
        nonlocal loops
        for line in computations[name].values():
            loops += line.kind == "while"
            if line.kind == "copy" and depth and _elements(line.type) >= LEAST:
                yield f"{line.type.partition('{')[0]} at loop depth {depth}"
            for called in computations.keys() & re.findall(r"%([\w.-]+)", line.rest):
                yield from within(called, depth + (line.kind == "while"))

    found = sorted(within("ENTRY", 0))
    assert loops, "found no loop: it was compiled away, or XLA's text has another form"
    return found


def assert_copies(allowed, function, *arguments):
    """Fail if the loops of `function(*arguments)` copy more than `allowed` arrays."""
    found = copies_in_loops(function, *arguments)
    listed = "".join(f"\n  {each}" for each in found)
    assert len(found) <= allowed, f"{len(found)} copies, of {allowed} allowed:{listed}\n{ADVICE}"


def _elements(type_text):
    shape = re.search(r"\[([\d,]*)\]", type_text)
    return prod(map(int, re.findall(r"\d+", shape[1]))) if shape else 0

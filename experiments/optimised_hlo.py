"""Counting kernels and memory traffic in the text of a program that XLA has optimised for a GPU.

Traffic is all that each kernel reads and writes, as if no cache held anything. An indexed access
costs at least a sector. A loop of unknown length counts as one turn, and one wait for the host.
"""

import re
from collections.abc import Iterator
from math import prod
from typing import NamedTuple

SECTOR = 32  # bytes

_NO_KERNEL = ("parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier")
_LINE = re.compile(r"\s+(?:ROOT )?%(?P<name>\S+) = (?P<type>.*?) (?P<kind>[\w-]+)\((?P<rest>.*)")
_ARRAY = re.compile(r"\b[a-z]+(\d*)\[([\d,]*)\]")


class Cost(NamedTuple):
    kernels: int = 0
    moved: float = 0  # bytes
    waits: int = 0

    @staticmethod
    def total(costs: Iterator["Cost"]) -> "Cost":
        return Cost(*map(sum, zip(*costs, strict=True)))


class Line(NamedTuple):
    name: str
    type: str
    kind: str
    rest: str

    @property
    def inputs(self) -> list[str]:
        return re.findall(r"%([\w.-]+)", self.rest.partition(")")[0])

    @property
    def size(self) -> int:
        arrays = _ARRAY.findall(self.type)
        return sum(int(bits or 8) // 8 * prod(_numbers(shape)) for bits, shape in arrays)

    def size_in_sectors(self, piece: int) -> float:
        """Return the size, were it fetched in pieces of this many elements."""
        bits, _ = _ARRAY.findall(self.type)[0]
        return self.size * max(1, SECTOR / (piece * int(bits or 8) // 8))

    def attribute(self, key: str) -> str:
        found = re.search(rf"\b{key}=(\{{.*?\}}|%[\w.-]+)", self.rest)
        return found[1].strip("{}%") if found else ""


class Module:
    def __init__(self, text: str) -> None:
        self.computations: dict[str, dict[str, Line]] = {}
        for paragraph in text.split("\n\n"):
            if title := re.match(r"\s*(ENTRY )?%(\S+) \(", paragraph):
                lines = (Line(*found.groups()) for found in _LINE.finditer(paragraph))
                self.computations["ENTRY" if title[1] else title[2]] = {x.name: x for x in lines}

    def count(self, kind: str, type_prefix: str = "") -> int:
        """Return how many instructions of one kind there are."""
        lines = (line for body in self.computations.values() for line in body.values())
        return sum(line.kind == kind and line.type.startswith(type_prefix) for line in lines)

    def cost_of_costliest_loop(self) -> Cost:
        """Return the cost of one turn of the outermost loop that has the most kernels."""
        loops = (line for line in self.computations["ENTRY"].values() if line.kind == "while")
        return max(self._cost(loop.attribute("body")) for loop in loops)

    def _cost(self, computation: str) -> Cost:
        body = self.computations[computation]
        return Cost.total(self._line_cost(body, line) for line in body.values())

    def _line_cost(self, body: dict[str, Line], line: Line) -> Cost:
        match line.kind:
            case "while":
                turn = self._cost(line.attribute("body"))
                if known := re.search(r'known_trip_count":\{"n":"(\d+)', line.rest):
                    return Cost(*(int(known[1]) * part for part in turn))
                return turn._replace(waits=turn.waits + 1)
            case "conditional":
                names = re.findall(r"[\w.-]+", line.attribute("branch_computations"))
                worst = max(map(self._cost, names))
                return worst._replace(waits=worst.waits + 1)
            case "call":
                return self._cost(line.attribute("to_apply"))
            case "fusion":
                fused = self.computations[line.attribute("calls")]
                inputs = (each for each in fused.values() if each.kind == "parameter")
                read = sum(min(each.size, _read(fused, each)) for each in inputs)
                return Cost(1, read + _written(fused, [*fused.values()][-1]))
            case kind if kind in _NO_KERNEL:
                return Cost()
        return Cost(1, line.size + sum(body[name].size for name in line.inputs))


def _read(fused: dict[str, Line], array: Line) -> float:
    def by(user: Line) -> float:
        match user.kind if user.inputs[0] == array.name else "":
            case "bitcast":
                return _read(fused, user)
            case "gather":
                return user.size_in_sectors(prod(_numbers(user.attribute("slice_sizes"))))
            case "slice" | "dynamic-slice":
                return user.size
            case "scatter" | "dynamic-update-slice":  # in place
                return 0
        return array.size

    return sum(by(user) for user in fused.values() if array.name in user.inputs)


def _written(fused: dict[str, Line], root: Line) -> float:
    inputs = [fused[name] for name in root.inputs]
    match root.kind:
        case "tuple" | "bitcast":
            return sum(_written(fused, each) for each in inputs)
        case "dynamic-update-slice":
            return inputs[1].size
        case "scatter":
            shape = _numbers(_ARRAY.findall(inputs[-1].type)[0][1])
            window = _numbers(root.attribute("update_window_dims"))
            return inputs[-1].size_in_sectors(prod(shape[axis] for axis in window))
    return root.size


def _numbers(text: str) -> list[int]:
    return [int(word) for word in re.findall(r"\d+", text)]

"""Text that is a header line and then a stream of numbers, as all benchmark forms are."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes, located, machine_base
from jaxfjsp.shop.flaws import Flaw, figure, quoted
from jaxfjsp.shop.instance import Instance, Ints
from jaxfjsp.shop.limits import MAX_DECIMALS, MAX_OPERATIONS, MAX_OPTIONS, MAX_TICKS, check_size
from jaxfjsp.shop.tables import Floats

NUMBER = r"[-+]?+(?:[0-9]++(?:[.,][0-9]*+)?+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
COMMENT = re.compile(r"(?:#|%|//|\+\+\+)[^\n]*+")

_MAX_NUMBERS = 2 * MAX_OPTIONS + 4 * MAX_OPERATIONS
_HEADER = re.compile(rf"^[ \t]*+{NUMBER}(?![^ \t\n])[^\n]*+", re.MULTILINE)
_CAPTION = re.compile(r"^[ \t]*+(?:times|machines)[ \t:]*+$", re.MULTILINE | re.IGNORECASE)
_NUMBERS = re.compile(rf"(?:[ \t\n]*+{NUMBER}(?![^ \t\n]))*+[ \t\n]*+")
_THOUSANDS_OR_DECIMALS = re.compile(r"(?<![0-9])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
_ODD_SPACES = "\v\f\xa0\u2009\u200b\u202f\u3000\ufeff"
_MAX_TITLE_LINES = 10
_LIMITED_AS = {"workers": "resources"}


class NumberText:
    """The numbers of a text, each with its line. Comments and a title are passed over."""

    def __init__(self, text: str, hints: Hints) -> None:
        if text.count("\n") > _MAX_NUMBERS:
            raise InputError(f"it holds more than {_MAX_NUMBERS:,} lines; use a smaller shop")
        text = COMMENT.sub("", text)
        for space in _ODD_SPACES:
            text = text.replace(space, " ")
        header = _HEADER.search(text)
        if header is None:
            raise InputError(
                "line 1: this is not a table, JSON, or text that starts with the numbers of jobs "
                "and machines"
            )
        self.header = header[0].split(maxsplit=20)
        self.header_line = text.count("\n", 0, header.start()) + 1
        _check_title(text[: header.start()])

        body = text[header.end() :]
        body, captions = _CAPTION.subn("", body) if re.search("[sS]", body) else (body, 0)
        self.has_captions = captions > 0  # "Times" and "Machines", as in Taillard's files

        characters = np.frombuffer(body.encode(), np.uint8)
        blank = characters <= ord(" ")
        starts = np.append(False, blank[:-1] & ~blank[1:])[: len(blank)]
        if np.count_nonzero(starts) > _MAX_NUMBERS:
            raise InputError(f"it holds more than {_MAX_NUMBERS:,} numbers; use a smaller shop")
        self._check_words(body, hints)
        # One mark for each number and each line end, in the order of the text.
        self._is_number = starts[starts | (characters == ord("\n"))]
        self.starts_line = np.append(~np.roll(self._is_number, 1)[self._is_number], True)
        self.values = np.fromstring(body.replace(",", "."), sep=" ")[: len(self.starts_line) - 1]

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def line_starts(self) -> Ints:
        """The index of each line's first number, and then the count of all numbers."""
        return np.flatnonzero(self.starts_line)

    def line(self, index: int) -> int:
        """Return the line of a number; past the end, that of the last one."""
        if not len(self):
            return self.header_line
        return int(self.lines(np.array(min(index, len(self) - 1))))

    def lines(self, indices: Ints) -> Ints:
        """Return the lines of several numbers."""
        return self.header_line + np.flatnonzero(self._is_number)[indices] - indices

    def error(self, index: int, cause: str) -> InputError:
        """Return an error that names the line of a number."""
        return InputError(f"line {self.line(index)}: {cause}")

    def sizes(self, *kinds: str) -> list[int]:
        """Return the first numbers of the header, checked against the limits."""
        with located(f"line {self.header_line}"):
            fields = self.header[: len(kinds)]
            whole = [re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0*)?", field) for field in fields]
            if len(fields) < len(kinds) or not all(whole):
                raise InputError(
                    f"expected the numbers of {' and '.join(kinds)}, not {quoted(' '.join(fields))}"
                )
            sizes = {kind: int(match[1]) for kind, match in zip(kinds, whole, strict=True) if match}
            limited = {kind: size for kind, size in sizes.items() if kind != "arcs"}
            check_size(**{_LIMITED_AS.get(kind, kind): size for kind, size in limited.items()})
            for kind in (kind for kind, size in limited.items() if size == 0):
                raise InputError(f"the header gives 0 {kind}")
        return list(sizes.values())

    def count(self, index: int, what: str) -> int:
        """Return the number at `index`, which must be whole and positive."""
        if index >= len(self.values):
            raise self.error(index, f"the file ends where {what} should be")
        value = self.values.item(index)
        if value < 1 or not value.is_integer():
            raise self.error(index, f"{what} is {figure(value)}, but must be 1, 2, 3, ...")
        return int(value)

    def times_from(self, index: int) -> Floats:
        """Return all numbers from `index` on, which must be times."""
        times = self.values[index:]
        for odd in np.flatnonzero((times < 0) | (times > MAX_TICKS))[:1]:
            cause = "is negative" if times[odd] < 0 else f"is over {MAX_TICKS:,}"
            raise self.error(index + odd, f"the time {figure(times[odd])} {cause}")
        for odd in np.flatnonzero(~np.isclose(times, times.round(MAX_DECIMALS), 1e-14, 0))[:1]:
            cause = f"the time {figure(times[odd])} has more than {MAX_DECIMALS} decimals; round it"
            raise self.error(index + odd, cause)
        return times

    def shop(
        self,
        operations_per_job: Sequence[int] | Ints,
        options_per_operation: Sequence[int] | Ints,
        machine_at: Ints,
        time_at: Ints,
        n_machines: int,
        hints: Hints,
        notes: Notes,
        **features: Any,
    ) -> Instance:
        """Return the shop whose machines and times stand at the given indices."""
        machine = self.values[machine_at]
        in_range = np.clip(machine, 0, n_machines)
        base = machine_base(int(in_range.min()), int(in_range.max()), n_machines, hints, notes)
        last = n_machines - 1 + base
        stray = (machine < base) | (machine > last) | (machine != np.rint(machine))
        for option in np.flatnonzero(stray)[:1]:
            cause = f"machine {figure(machine[option])} is out of range: "
            cause += f"the header gives {n_machines} machines, numbered {base} to {last}"
            if base == 0 and hints.machine_base is None:
                cause += f" since line {self.line(machine_at[np.argmin(machine)])} has a machine 0"
            raise self.error(machine_at[option], cause)
        features.setdefault("machines", n_machines)
        try:
            return Instance.from_arrays(
                operations_per_job,
                options_per_operation,
                machine.astype(np.int64) - base,
                self.values[time_at],
                **features,
            )
        except Flaw as flaw:
            first_option = int(np.sum(options_per_operation[: flaw.operation or 0]))
            raise self.error(time_at[flaw.option or first_option], str(flaw)) from None

    def _check_words(self, body: str, hints: Hints) -> None:
        def error(offset: int, cause: str) -> InputError:
            line = self.header_line + body.count("\n", 0, offset)
            word = re.split("[ \t\n]", body[offset : offset + 100])[0]
            return InputError(f"line {line}: {quoted(word)} {cause}")

        sound = next(_NUMBERS.finditer(body)).end()
        if sound < len(body):
            if re.match("nb of jobs|instance", body[sound : sound + 10], re.IGNORECASE):
                raise error(sound, "starts another instance; keep each in a file of its own")
            raise error(sound, "is not a number (a comment starts with #)")
        if "," in body and hints.decimal_mark != ",":
            for unclear in _THOUSANDS_OR_DECIMALS.finditer(body):
                raise error(
                    unclear.start(),
                    "may have a decimal comma or a thousands separator; "
                    "pass --decimal-mark , or take the separator out",
                )


def options_after(count_at: Ints, sizes: Ints) -> Ints:
    """Return the index of each option's machine, given where each operation's count stands."""
    first_option = np.cumsum(sizes) - sizes
    return np.repeat(count_at + 1 - 2 * first_option, sizes) + 2 * np.arange(sizes.sum())


def _check_title(title: str) -> None:
    """Refuse a title that looks like a spoilt header: the first job would be taken for it."""
    for count, line in enumerate(re.finditer(r"\S[^\n]*+", title)):
        if count == _MAX_TITLE_LINES or re.fullmatch(r"[^\s+]{1,4}(?:\s++[0-9.,]++)++\s*", line[0]):
            number = title.count("\n", 0, line.start()) + 1
            raise InputError(
                f"line {number}: expected the numbers of jobs and machines, not {quoted(line[0])}"
            )

"""Telling apart the forms of text that are all a header and numbers."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.fjsp import read_fjsp
from jaxfjsp.formats.text.graph import read_graph
from jaxfjsp.formats.text.job_lines import is_plainly_job_shop, may_be_job_shop
from jaxfjsp.formats.text.job_shop import (
    marked_lines,
    read_orlib,
    read_taillard,
    visits_each_machine_once,
)
from jaxfjsp.formats.text.numbers import NumberText
from jaxfjsp.formats.text.workers import looks_like_workers, read_workers
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_MACHINES

TEXT_READERS: dict[str, Callable[[NumberText, Hints, Notes], Instance]] = {
    "fjsp": read_fjsp,
    "workers": read_workers,
    "graph": read_graph,
    "orlib": read_orlib,
    "taillard": read_taillard,
}
_JOB_SHOP_FORMS = ("orlib", "taillard")
_THREE_SIZES = re.compile(r"\s*+\d++[ \t]++(\d{1,9})[ \t]++\d++[ \t]*+\n")
_LABELLED_ARC = re.compile(r"^([ \t]*+\d++[ \t]++\d++)[ \t]++[^\W\d]\S*+[ \t]*+$", re.MULTILINE)
_MAX_RETRIED_LENGTH = 1_000_000
_LONGEST_USUAL_HEADER = 6  # Taillard's, with its seeds and bounds


def read_number_text(source: str, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in the form that the user named, or else in the one form that fits."""
    text = NumberText(source, hints)
    if hints.cannot_run is not None or hints.columns:
        notes.append("--cannot-run and --column apply to tables only, and had no effect")
    if len(text.header) > _LONGEST_USUAL_HEADER:
        notes.append(f"line {text.header_line} is long for a header; only its sizes were read")
    if hints.format in TEXT_READERS:
        return TEXT_READERS[hints.format](text, hints, notes)

    shops: dict[str, Instance] = {}
    errors: dict[str, InputError] = {}
    notes_of: dict[str, Notes] = {form: Notes() for form in TEXT_READERS}
    for form, reader in TEXT_READERS.items():
        try:
            shops[form] = reader(text, hints, notes_of[form])
        except InputError as error:
            errors[form] = error
        # The forms that follow have neither a flexibility nor workers to state.
        if form == "workers" and "fjsp" in shops and len(text.header) > 2:
            break

    # Spoilt FJSP text can pass for a job shop by chance, but hardly for a regular one.
    fitting = [f for f in shops if f not in _JOB_SHOP_FORMS or visits_each_machine_once(shops[f])]
    shape = _form_by_shape(text)
    # Among regular jobs, a short one without an end mark may have lost numbers: that gets a note.
    if not fitting and (shape == "fjsp" or marked_lines(text).any()):
        if is_plainly_job_shop(text):
            shape, fitting = "orlib", ["orlib"] if "orlib" in shops else []
        elif "orlib" in shops:
            shape = "orlib" if may_be_job_shop(text) else "fjsp"
    if not fitting and shape in shops and len(text.header) == 2:
        notes.append(
            f"it was read as --format {shape}, although not every job visits each machine once"
        )
        fitting = [shape]
    if not fitting:
        fits_pairs = "orlib" in shops and len(text.header) == 2
        hint = " (if this is a job shop, pass --format orlib)" if fits_pairs else ""
        if looks_like_workers(text):
            raise InputError(f"{errors['workers']} (it was read as text with workers, FJSSP-W)")
        _refuse_missing_sizes(text, source, hints)
        raise InputError(f"{errors.get(shape, errors['fjsp'])}{hint}")

    chosen = shape if shape in fitting and "fjsp" not in fitting else fitting[0]
    rivals = [form for form in fitting if shops[form] != shops[chosen]]
    if rivals and chosen != "fjsp" and chosen != shape:
        raise InputError(f"it fits both --format {chosen} and --format {rivals[0]}; pass one")
    if rivals and not text.has_captions:
        notes.append(f"it was read as --format {chosen}, but fits --format {rivals[0]} too")
    if chosen == "workers" and shops[chosen].n_operations == 1:  # stray numbers could do that
        notes.append("it was read as --format workers, with pairs of a worker and a time")
    notes.extend(notes_of[chosen])
    return shops[chosen]


def without_arc_labels(source: str) -> str:
    """Take off the job's name that follows each arc, if there is one for all the header's arcs."""
    if (header := _THREE_SIZES.match(source)) and _LABELLED_ARC.match(source, header.end()):
        bare, count = _LABELLED_ARC.subn(r"\1", source)
        return bare if count == int(header[1]) else source
    return source


def _refuse_missing_sizes(text: NumberText, source: str, hints: Hints) -> None:
    """Refuse text that would be a shop if a line of sizes stood above it."""
    if len(text.header) < 4 or len(source) > _MAX_RETRIED_LENGTH or text.header_line > 1:
        return
    n_jobs, pairs = len(text.line_starts), len(source.partition("\n")[0].split()) // 2
    for reader, n_machines in ((read_orlib, pairs), (read_fjsp, MAX_MACHINES)):
        try:
            shop = reader(NumberText(f"{n_jobs} {n_machines}\n{source}", hints), hints, Notes())
        except InputError:
            continue
        raise InputError(
            "line 1: the line of sizes is missing; put the numbers of jobs and machines above it: "
            f"'{n_jobs} {shop.tables.option_machine.max() + 1}'"
        )


def _form_by_shape(text: NumberText) -> str:
    """Return the form that the lengths of the lines suggest, even if some numbers are wrong."""
    lengths = np.diff(text.line_starts)
    if text.has_captions:
        return "taillard"
    with suppress(InputError):
        n_operations, n_arcs, _ = text.sizes("operations", "arcs", "machines")
        opens_with_arc = len(lengths) and lengths[0] > 1 and text.values[:2].max() <= n_operations
        if opens_with_arc and _mostly(np.isin(lengths[:n_arcs], (2, 3))):
            adds_up = abs(len(lengths) - n_arcs - n_operations) <= 1
            if adds_up or (len(text.header) == 3 and lengths[0] < 4):
                return "graph"
    with suppress(InputError):
        n_jobs, n_machines = text.sizes("jobs", "machines")
        if len(text.header) == 2 and len(lengths) <= n_jobs and _mostly(lengths == 2 * n_machines):
            return "orlib"
        if len(lengths) == 2 * n_jobs and _mostly(lengths == n_machines):
            return "taillard"
    return "fjsp"


def _mostly(holds: np.ndarray) -> bool:
    return 2 * int(holds.sum()) > len(holds)

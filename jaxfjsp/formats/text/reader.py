"""Telling apart the forms of text that are all a header and numbers."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes, note_table_hints
from jaxfjsp.formats.text.fjsp import read_fjsp
from jaxfjsp.formats.text.graph import read_graph
from jaxfjsp.formats.text.job_shop import read_orlib, read_taillard, visits_each_machine_once
from jaxfjsp.formats.text.numbers import NumberText
from jaxfjsp.shop.instance import Instance

TEXT_READERS: dict[str, Callable[[NumberText, Hints, Notes], Instance]] = {
    "fjsp": read_fjsp,
    "graph": read_graph,
    "orlib": read_orlib,
    "taillard": read_taillard,
}
_JOB_SHOP_FORMS = ("orlib", "taillard")
_LONGEST_USUAL_HEADER = 6  # Taillard's, with its seeds and bounds


def read_number_text(source: str, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in the form that the user named, or else in the one form that fits."""
    text = NumberText(source, hints)
    note_table_hints(hints, notes)
    if len(text.header) > _LONGEST_USUAL_HEADER:
        notes.append(f"line {text.header_line} is long for a header; only its sizes were read")
    if hints.format in TEXT_READERS:
        return TEXT_READERS[hints.format](text, hints, notes)

    shops: dict[str, Instance] = {}
    errors: dict[str, InputError] = {}
    notes_of: dict[str, Notes] = {form: [] for form in TEXT_READERS}
    for form, reader in TEXT_READERS.items():
        try:
            shops[form] = reader(text, hints, notes_of[form])
        except InputError as error:
            errors[form] = error
        if "fjsp" in shops and len(text.header) > 2:  # job shops have no flexibility to state
            break

    # Spoilt FJSP text can pass for a job shop by chance, but hardly for a regular one.
    fitting = [f for f in shops if f not in _JOB_SHOP_FORMS or visits_each_machine_once(shops[f])]
    shape = _form_by_shape(text)
    if not fitting and shape in shops and len(text.header) == 2:
        notes.append(
            f"it was read as --format {shape}, although not every job visits each machine once"
        )
        fitting = [shape]
    if not fitting:
        may_be_job_shop = "orlib" in shops and len(text.header) == 2
        hint = " (if this is a job shop, pass --format orlib)" if may_be_job_shop else ""
        raise InputError(f"{errors.get(shape, errors['fjsp'])}{hint}")

    chosen = shape if shape in fitting and "fjsp" not in fitting else fitting[0]
    rivals = [form for form in fitting if shops[form] != shops[chosen]]
    if rivals and chosen != "fjsp" and chosen != shape:
        raise InputError(f"it fits both --format {chosen} and --format {rivals[0]}; pass one")
    if rivals and not text.has_captions:
        notes.append(f"it was read as --format {chosen}, but fits --format {rivals[0]} too")
    notes.extend(notes_of[chosen])
    return shops[chosen]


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

"""Reading a study file. Whatever is wrong with it is refused here, before any run."""

import inspect
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from jaxfjsp.algorithms import Dispatching, Memetic, SweepAnnealing
from jaxfjsp.engine.inputs.fields import members
from jaxfjsp.engine.inputs.settings_file import read_settings
from jaxfjsp.engine.inputs.user_code import stored_digests, tracer
from jaxfjsp.engine.request import Request
from jaxfjsp.errors import InputError, InputWarning, unknown_name
from jaxfjsp.formats.catalogue import benchmarks, fetch
from jaxfjsp.formats.files import read, stem_of
from jaxfjsp.formats.source import located
from jaxfjsp.json_node import Node
from jaxfjsp.shop.generator import generate
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike, explained
from jaxfjsp.study.design import AlgorithmSetup, Cell, Study
from jaxfjsp.study.user_modules import importable, sources_of

VERSION = 1
SEARCH_KEYS = ("seeds", "seed", "evaluations", "time_limit", "objectives", "layout")
OUTPUT_KEYS = ("control", "holm", "plots", "reference_margin")
KEYS = ("version", "instances", "algorithms", *SEARCH_KEYS, *OUTPUT_KEYS)
PLOT_FORMATS = ("png", "pdf", "svg")

MAX_MARGIN = 1000
MAX_COUNT = 10_000  # of the instances that one entry generates
MAX_GENERATED_OPTIONS = 50_000_000  # in all of them; they are held in memory together

_EVALUATIONS = {
    Memetic: "a move of a local search",
    SweepAnnealing: "a sweep that offers every operation a move",
    Dispatching: "a schedule built by a rule",
}

Item = TypeVar("Item")


def read_study(path: PathLike) -> Study:
    """Return the study in a TOML file. Paths in it count from the file's folder."""
    root, folder = Node(read_settings(path), str(path)), Path(path).absolute().parent
    if root.get("version", 1).whole(1) > VERSION:
        raise root.error(f"this release reads study files up to version {VERSION}: upgrade jaxfjsp")
    _refuse_unknown_keys(root, KEYS)
    search = _search(root)
    entries = _by_label(_algorithm(node, folder) for node in root["algorithms"].elements())
    names = list(_texts([[entry for _, entry in entries.values()], search.get("objectives")]))
    with located(root.where):
        sources = sources_of(names, folder)
    labels = list(entries)
    control = _choice(root.get("control", labels[0]), "label", labels)
    holm, plots = root.get("holm", False).flag(), _plots(root)
    if (margin := root.get("reference_margin", 0).number(0)) > MAX_MARGIN:
        raise root["reference_margin"].error(f"expected at most {MAX_MARGIN}, such as 0.1")

    with importable(folder, sources):
        with located(root.where):  # so that no algorithm is blamed for what they all share
            Request.of("hpso", **{key: search[key] for key in search if key != "evaluations"})
        requests = {}
        for label, (node, entry) in entries.items():
            with located(node.where):
                requests[label] = Request.of(**entry, **search)
        shops = _by_label(
            found for node in root["instances"].elements() for found in _instances(node, folder)
        )
        code, by_form = {}, {}
        for shop, (_, instance) in shops.items():
            for label, request in requests.items():
                with located(f"{root.where}: {Cell(shop, label)}"):
                    problem = request.check(instance)
                    if (kind := (request.algorithm, problem.form)) not in by_form:
                        by_form[kind] = stored_digests(request.algorithm, problem)
                    if by_form[kind]:
                        code[Cell(shop, label)] = by_form[kind]
    if "evaluations" in search:
        _warn_of_unlike_evaluations(root, requests)
    return Study(
        path=folder / Path(path).name,
        instances={label: instance for label, (_, instance) in shops.items()},
        algorithms={
            label: AlgorithmSetup(entry | search, requests[label].describe())
            for label, (_, entry) in entries.items()
        },
        seeds=range(search["seed"], search["seed"] + search["seeds"]),
        control=control,
        holm=holm,
        plots=plots,
        sources=sources,
        reference_margin=margin,
        code=code,
        tracer=tracer(),
    )


def _warn_of_unlike_evaluations(root: Node, requests: dict[str, Request]) -> None:
    examples: dict[str, str] = {}
    for label, request in requests.items():
        if not request.algorithm._only_evaluations:  # the budget means nothing to those
            held = (x for _, x in members(request.algorithm))
            units = (
                unit for x in held for kind, unit in _EVALUATIONS.items() if isinstance(x, kind)
            )
            examples.setdefault(next(units, "a decoded schedule"), label)
    if len(examples) > 1:
        meanings = ", and ".join(f"in {label} one is {unit}" for unit, label in examples.items())
        warnings.warn(
            f"{root.where}: equal evaluations are not equal effort here, since {meanings}; "
            "for a fair comparison, give a time_limit in place of evaluations",
            InputWarning,
            stacklevel=2,
        )


def _texts(value: Any) -> Iterator[str]:
    """Yield all text in plain data. A setting too may name a module, for a held algorithm."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


def _search(root: Node) -> dict[str, Any]:
    """Return the arguments of `solve` that every algorithm shares."""
    search: dict[str, Any] = {"seeds": root["seeds"].whole(1), "seed": root.get("seed", 0).whole(0)}
    if "time_limit" in root:
        search["time_limit"] = root["time_limit"].number(0)
    if "evaluations" in root or "time_limit" not in root:
        search["evaluations"] = root["evaluations"].whole(1)
    if "objectives" in root:
        search["objectives"] = [name.text() for name in root["objectives"].elements()]
    if "layout" in root:
        search["layout"] = root["layout"].text()
    return search


def _algorithm(node: Node, folder: Path) -> tuple[str, Node, dict[str, Any]]:
    if not isinstance(node.value, dict):
        return _label(node, node.text()), node, {"algorithm": node.text()}
    _refuse_unknown_keys(node, ("algorithm", "label", "settings"))
    entry: dict[str, Any] = {"algorithm": node["algorithm"].text()}
    if isinstance(node.value.get("settings"), str):
        file = folder / _file_name(node["settings"])
        with located(node["settings"].where):
            entry["settings"] = read_settings(file)
    elif "settings" in node:
        entry["settings"] = node["settings"].mapping()
    return _label(node, entry["algorithm"]), node, entry


def _instances(node: Node, folder: Path) -> Iterator[tuple[str, Node, Instance]]:
    source, start = node, None
    if isinstance(node.value, dict):
        _refuse_unknown_keys(node, ("instance", "generate", "count", "label", "start"))
        if "start" in node and "instance" not in node:
            raise node.error("`start` goes with `instance`")
        start = node.value.get("start")
        if "generate" in node and "instance" not in node:
            yield from _generated(node)
            return
        if node.value.keys() & {"generate", "count"}:
            raise node.error("give either `instance`, or `generate` with an optional `count`")
        source = node["instance"]
    name = _file_name(source)
    with located(source.where):
        instance = _read_instance(name, folder, start)
    yield _label(node, stem_of(Path(name))), node, instance


def _read_instance(name: str, folder: Path, start: Any) -> Instance:
    path = folder / name
    with explained(name, "cannot read"):
        if name.lower() in benchmarks() and not path.is_file():
            return _benchmark(name.lower(), start)
        if path.exists():
            return read(path, start=start)
        beside = [entry.name for entry in path.parent.glob("*")]
    nearest = get_close_matches(path.name, [*beside, *benchmarks()], n=1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"no benchmark {name!r} and no file {path}{hint}")


def _benchmark(name: str, start: Any) -> Instance:
    # Given the bare name, `read` would prefer a file of that name in the working folder.
    return read(fetch(benchmarks()[name]) if Path(name).is_file() else name, start=start)


def _generated(node: Node) -> Iterator[tuple[str, Node, Instance]]:
    recipe = node["generate"]
    _refuse_unknown_keys(recipe, inspect.signature(generate).parameters)
    size = f"{recipe['jobs'].whole(1)}x{recipe['machines'].whole(1)}"
    first = recipe.get("seed", 0).whole(0)
    count = node.get("count", 1).whole(1)
    for seed in range(first, first + count):
        with located(recipe.where):
            instance = generate(**recipe.value | {"seed": seed})
        most = min(MAX_COUNT, max(1, MAX_GENERATED_OPTIONS // len(instance.tables.option_ticks)))
        if count > most:
            raise node["count"].error(f"expected at most {most:,} instances of {size}")
        label = _label(node, instance.name)
        numbered = "label" in node and count > 1
        yield f"{label}-{seed}" if numbered else label, node, instance


def _plots(root: Node) -> tuple[str, ...]:
    nodes = root.get("plots", ["png"]).elements(empty=True)
    return tuple(dict.fromkeys(_choice(node, "plot format", PLOT_FORMATS) for node in nodes))


def _label(node: Node, default: str) -> str:
    given = isinstance(node.value, dict) and "label" in node.value
    label = node["label"].text() if given else default
    if not label.strip() or any(unicodedata.category(each) == "Cc" for each in label):
        raise node.error(f"the label {label!r} is blank or holds a control character")
    return label


def _by_label(found: Iterable[tuple[str, Node, Item]]) -> dict[str, tuple[Node, Item]]:
    labelled: dict[str, tuple[Node, Item]] = {}
    for label, node, item in found:
        if label in labelled:
            raise node.error(
                f"{label!r} already names {labelled[label][0].path}: give one of them a `label`"
            )
        labelled[label] = node, item
    return labelled


def _file_name(node: Node) -> str:
    if "\0" in node.text():
        raise node.error("a file's name cannot hold a null character")
    return node.text()


def _choice(node: Node, kind: str, choices: Collection[str]) -> str:
    if node.text() not in choices:
        raise node.error(str(unknown_name(kind, node.text(), choices)))
    return node.text()


def _refuse_unknown_keys(node: Node, valid: Collection[str]) -> None:
    for key in node.mapping():
        if key not in valid:
            # In TOML, a key below [[algorithms]] belongs to that entry, which is easily missed.
            stray = f"; {key!r} belongs above the first [[table]]" if key in KEYS else ""
            raise node.error(f"{unknown_name('key', key, valid)}{stray}")

"""The Python modules beside a study file, which hold a researcher's algorithms and objectives."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from importlib.util import resolve_name
from pathlib import Path

from jaxfjsp.errors import InputError

Sources = dict[str, bytes]  # by path below the study's folder, such as "rules/greedy.py"

_imported: dict[str, tuple[Path, Sources]] = {}  # each module loaded for a study, and its origin


def sources_of(names: Iterable[str], folder: Path) -> Sources:
    """Return the files in `folder` behind "module:attribute" names, and those that they import."""
    sources: Sources = {}
    modules = [name.partition(":")[0] for name in names if ":" in name]
    while modules:
        for path in _candidate_paths(modules.pop()):
            if path in sources:
                continue
            try:
                sources[path] = (folder / path).read_bytes()
            except OSError:
                continue  # not ours: it is installed, or importing it will say what is wrong
            modules += _imports(sources[path], path)
    return dict(sorted(sources.items()))


@contextmanager
def importable(folder: Path, sources: Sources) -> Iterator[None]:
    """Let the modules in `folder` be imported, in place of any other study's of the same name."""
    if not sources:
        yield
        return
    for name in [name for name, origin in _imported.items() if origin != (folder, sources)]:
        del _imported[name]
        sys.modules.pop(name, None)
    invalidate_caches()
    sys.path.append(str(folder))  # last, so that a stray random.py cannot hide the real one
    earlier = set(sys.modules)
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        packages = {path.removesuffix(".py").partition("/")[0] for path in sources}
        for name in set(sys.modules) - earlier:
            if name.partition(".")[0] in packages:
                _imported[name] = folder, sources


def _candidate_paths(module: str) -> Iterator[str]:
    parts = module.split(".")
    if parts[0] != "jaxfjsp" and all(part.isidentifier() for part in parts):
        for depth in range(1, len(parts) + 1):
            stem = "/".join(parts[:depth])
            yield from (f"{stem}.py", f"{stem}/__init__.py")


def _imports(source: bytes, path: str) -> list[str]:
    package = ".".join(path.split("/")[:-1])
    found: list[str] = []
    try:
        for node in ast.walk(ast.parse(source, path)):
            if isinstance(node, ast.Import):
                found += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                found += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    except (SyntaxError, ValueError, ImportError) as error:
        raise InputError(f"{path}: {error}") from error
    return found

"""Handing cells to Dask workers. All that a cell needs travels with it: no disk is shared."""

import secrets
import tempfile
import threading
import warnings
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxfjsp.errors import InputError, SearchWarning
from jaxfjsp.formats import instance_json
from jaxfjsp.results import result_file
from jaxfjsp.results.result import Result
from jaxfjsp.study.design import Cell, Study
from jaxfjsp.study.user_modules import Sources, importable
from jaxfjsp.version import __version__

if TYPE_CHECKING:
    from distributed import Client

_RESUME = "finished cells are kept, and the same command resumes"

# A search uses every core of its worker, so two at once would only spoil each other's timings.
_one_search_at_a_time = threading.Lock()


def run_on_cluster(
    study: Study, cells: Mapping[Cell, dict[str, Any]], address: str
) -> Generator[tuple[Cell, Result], None, None]:
    """Yield each cell's result for its arguments. Dask gives a lost worker's cells to another."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            message = f"{address}: the scheduler has no workers yet; waiting for one"
            warnings.warn(message, SearchWarning, stacklevel=1)
        shops = {
            label: instance_json.to_document(study.instances[label])
            for label in {cell.instance for cell in cells}
        }
        batch = secrets.token_hex(4)  # Dask would take equal keys for the same task
        waiting = {f"cell-{batch}-{index}": cell for index, cell in enumerate(cells)}
        finished = as_completed(loop=client.loop)
        for key, cell in waiting.items():
            job = _Job(shops[cell.instance], cells[cell], study.sources)
            finished.add(client.submit(job.run, __version__, key=key))
        for future in finished:
            cell = waiting[future.key]
            try:
                document = future.result()
            except InputError as error:
                raise InputError(f"{cell}, on a worker: {error}") from None
            except KilledWorker:
                raise InputError(
                    f"{cell}: several workers died while running it, perhaps for lack of memory; "
                    f"{_RESUME}"
                ) from None
            except (CancelledError, OSError) as error:
                raise InputError(f"{address}: the cluster failed: {error}; {_RESUME}") from None
            future.release()
            record = result_file.from_document(document, f"{cell}, from a worker")
            yield cell, Result(**vars(record))


class _Job:
    """A cell's inputs, in an object that Dask does not search for references to other tasks."""

    def __init__(self, shop: dict[str, Any], arguments: dict[str, Any], sources: Sources) -> None:
        self.shop, self.arguments, self.sources = shop, arguments, sources

    def run(self, release: str) -> dict[str, Any]:
        from jaxfjsp.engine.solve import solve

        if release != __version__:
            raise InputError(f"it has jaxfjsp {__version__}, but the study runs on {release}")
        instance = instance_json.read_document(self.shop)
        with _one_search_at_a_time:
            folder = Path(_unpacked(tuple(self.sources.items())).name)
            with importable(folder, self.sources):
                return result_file.to_document(solve(instance, **self.arguments))


@lru_cache(maxsize=1)
def _unpacked(files: tuple[tuple[str, bytes], ...]) -> "tempfile.TemporaryDirectory[str]":
    """The folder lasts until the next study: a later cell may import more of a package in it."""
    folder = tempfile.TemporaryDirectory()
    for name, source in files:
        Path(folder.name, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder.name, name).write_bytes(source)
    return folder


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install jaxfjsp's extra `cluster`, "
            "or run `pip install distributed`"
        ) from None
    if not address.strip():
        raise InputError("--scheduler: expected an address, such as tcp://HOST:8786")

    class TidyClient(Client):
        def start(self, **options: Any) -> None:
            try:
                super().start(**options)
            except BaseException:
                self.close()  # left half open, it would hold up Python's exit for a minute
                raise

    try:
        return TidyClient(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{address}: cannot reach a Dask scheduler there: {error}") from None

"""Running a study: its unfinished cells, here or on a cluster, and then its outputs."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from jaxfjsp.engine.solve import solve
from jaxfjsp.formats.source import located
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike
from jaxfjsp.study.cluster import run_on_cluster
from jaxfjsp.study.design import Cell, Study, require_complete
from jaxfjsp.study.folder import claim
from jaxfjsp.study.outputs import all_scores, write_outputs
from jaxfjsp.study.scores import Score, Standings
from jaxfjsp.study.study_file import read_study
from jaxfjsp.study.user_modules import importable


def run_study(
    path: PathLike,
    out: PathLike,
    *,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Score]:
    """Run the study in a TOML file into the folder `out`, and return the rows of its runs.csv.

    Cells that are already finished there are kept. `scheduler` is the address of a Dask
    scheduler. `progress` is called with the fraction of the cells that are done.
    """
    return all_scores(conduct(read_study(path), out, scheduler, progress or (lambda _: None)))


def conduct(
    study: Study, out: PathLike, scheduler: str | None, progress: Callable[[float], None]
) -> list[Standings]:
    """Save each cell as soon as it is finished, so that a killed study loses little."""
    with claim(out, study) as folder:
        cells, total = folder.unfinished(), len(study.cells)
        done = total - len(cells)
        if scheduler is None or not cells:
            results = _run_here(study, cells, lambda part: progress((done + part) / total))
        else:
            results = run_on_cluster(study, cells, scheduler)
        with closing(results):
            for cell, result in results:
                with located(str(cell)):
                    require_complete(result, len(study.seeds))
                folder.save(cell, result)
                done += 1
                progress(done / total)
        return write_outputs(folder)


def _run_here(
    study: Study, cells: Sequence[Cell], progress: Callable[[float], None]
) -> Generator[tuple[Cell, Result], None, None]:
    with importable(study.path.parent, study.sources):
        for cell in cells:
            arguments = study.algorithms[cell.algorithm].arguments
            with located(str(cell)):
                result = solve(study.instances[cell.instance], **arguments, progress=progress)
            yield cell, result

"""Running a study: its unfinished cells, here or on a cluster, and then its outputs."""

from collections.abc import Generator, Mapping
from contextlib import closing
from typing import Any

from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.engine.solve import solve
from jaxfjsp.formats.source import located
from jaxfjsp.process import uninterrupted
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike
from jaxfjsp.study.cluster import run_on_cluster
from jaxfjsp.study.design import Cell, Study, require_complete
from jaxfjsp.study.folder import claim
from jaxfjsp.study.outputs.files import all_scores, write_outputs
from jaxfjsp.study.scores import InstanceScores, Score
from jaxfjsp.study.study_file import read_study
from jaxfjsp.study.user_modules import importable


def run_study(
    path: PathLike,
    out: PathLike,
    *,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> list[Score]:
    """Run the study in a TOML file into the folder `out`, and return the rows of its runs.csv.

    Runs that are already there are kept, also if the study has grown. `scheduler` is the address
    of a Dask scheduler. `progress` is True for a bar, or a function of the fraction of cells done.
    """
    with reporter(progress, "Running") as report:
        return all_scores(conduct(read_study(path), out, scheduler, report))


def conduct(
    study: Study, out: PathLike, scheduler: str | None, progress: Progress
) -> list[InstanceScores]:
    """Save each cell as soon as it is finished, so that a killed study loses little."""
    with claim(out, study) as folder:
        cells = {cell: study.arguments(cell, runs) for cell, runs in folder.unfinished.items()}
        total = len(study.cells)
        done = total - len(cells)
        if scheduler is None or not cells:
            results = _run_here(study, cells, lambda part: progress((done + part) / total))
        else:
            results = run_on_cluster(study, cells, scheduler)
        with closing(results):
            for cell, result in results:
                with located(str(cell)):
                    require_complete(result, cells[cell]["seeds"])
                with uninterrupted():
                    folder.save(cell, result)
                done += 1
                progress(done / total)
        progress(1.0)
        return write_outputs(folder)


def _run_here(
    study: Study, cells: Mapping[Cell, dict[str, Any]], progress: Progress
) -> Generator[tuple[Cell, Result], None, None]:
    with importable(study.path.parent, study.sources):
        for cell, arguments in cells.items():
            with located(str(cell)):
                result = solve(
                    study.instances[cell.instance],
                    **arguments,
                    progress=progress,
                    on_interrupt="raise",
                )
            yield cell, result

"""Turning a finished study's result files into CSV files, tables and pictures."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

from jaxfjsp.formats.table_writer import write_table
from jaxfjsp.results.result import Result
from jaxfjsp.storage import atomic_write, write_text
from jaxfjsp.study.design import Cell
from jaxfjsp.study.folder import Folder, file_stem
from jaxfjsp.study.scores import MEASURES, InstanceScores, Score
from jaxfjsp.study.tables import measure_table, wins_table

DOTS_PER_INCH = 150


def write_outputs(folder: Folder) -> list[InstanceScores]:
    """Write everything that follows from the results, holding one instance's at a time."""
    study, findings = folder.study, []
    for instance in study.instances:
        results = {label: folder.load(Cell(instance, label)) for label in study.algorithms}
        findings.append(
            InstanceScores.of(instance, results, study.control, study.holm, study.reference_margin)
        )
        if study.plots:
            _write_plots(folder, findings[-1], results)
    _write_tables(folder, findings)
    _write_comparisons(folder, findings)
    _write_runs(folder, findings)
    return findings


def all_scores(findings: Sequence[InstanceScores]) -> list[Score]:
    return [score for each in findings for scores in each.scores.values() for score in scores]


def _write_runs(folder: Folder, findings: Sequence[InstanceScores]) -> None:
    columns = [field.name for field in fields(Score) if field.name != "best"]
    header = [*columns, *(f"best_{name}" for name in findings[0].objectives)]
    rows = (
        [*(getattr(score, column) for column in columns), *score.best.values()]
        for score in all_scores(findings)
    )
    write_table(folder.file("runs.csv"), header, rows)


def _write_comparisons(folder: Folder, findings: Sequence[InstanceScores]) -> None:
    header = "instance", "measure", "algorithm", "control", "p_value", "a12", "verdict"
    words = {"+": "better", "-": "worse", "*": "alike"}  # a spreadsheet reads + and - as formulas
    rows = (
        (each.instance, measure.name, rival, each.control, t.p_value, t.effect, words[t.mark])
        for each in findings
        for measure in MEASURES
        for rival, t in each.comparisons(measure).items()
        if t
    )
    write_table(folder.file("comparisons.csv"), header, rows)


def _write_tables(folder: Folder, findings: Sequence[InstanceScores]) -> None:
    tables = {measure.name: measure_table(measure, findings) for measure in MEASURES}
    if findings[0].rivals:
        tables["wins"] = wins_table(findings)
    for name, table in tables.items():
        write_text(folder.file("tables", f"{name}.md"), table.markdown())
        write_text(folder.file("tables", f"{name}.tex"), table.latex())


def _write_plots(
    folder: Folder, instance_scores: InstanceScores, results: Mapping[str, Result]
) -> None:
    from jaxfjsp.study.plots import draw  # matplotlib is slow to load

    for name, figure in draw(instance_scores, results).items():
        for suffix in folder.study.plots:
            path = folder.file("plots", f"{file_stem(instance_scores.instance)}-{name}.{suffix}")
            with atomic_write(path) as file:
                figure.savefig(file, format=suffix, dpi=DOTS_PER_INCH)

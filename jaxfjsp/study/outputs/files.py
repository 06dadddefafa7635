"""Turning a finished study's result files into CSV files, tables and pictures."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from jaxfjsp.formats.table_writer import write_table
from jaxfjsp.results.result import Result
from jaxfjsp.storage import atomic_write, write_text
from jaxfjsp.study.design import Cell
from jaxfjsp.study.folder import Folder, file_stem
from jaxfjsp.study.outputs.tables import measure_table, ranks_table, wins_table
from jaxfjsp.study.outputs.typesetting import Table
from jaxfjsp.study.ranking import Ranking, rank_algorithms
from jaxfjsp.study.scores import MEASURES, RANKED, InstanceScores, Score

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
    if rankings := rankings_of(findings):
        _write_rankings(folder, rankings)
    return findings


def all_scores(findings: Sequence[InstanceScores]) -> list[Score]:
    return [score for each in findings for scores in each.scores.values() for score in scores]


def rankings_of(findings: Sequence[InstanceScores]) -> list[Ranking]:
    """Return one for each measure, or none without two algorithms and two instances."""
    if len(findings) < 2 or not findings[0].rivals:
        return []
    return [rank_algorithms(all_scores(findings), measure.field) for measure in RANKED]


def _write_runs(folder: Folder, findings: Sequence[InstanceScores]) -> None:
    def cells(score: Score) -> dict[str, Any]:
        row: dict[str, Any] = {}
        for name, value in ((each.name, getattr(score, each.name)) for each in fields(Score)):
            row |= {f"best_{x}": y for x, y in value.items()} if name == "best" else {name: value}
        return row

    scores = all_scores(findings)
    rows = (list(cells(score).values()) for score in scores)
    write_table(folder.file("runs.csv"), list(cells(scores[0])), rows)


def _write_rankings(folder: Folder, rankings: Sequence[Ranking]) -> None:
    header = "measure", "algorithm", "mean_rank", "friedman_p_value", "critical_difference"
    ranks = (
        (each.measure, label, rank, each.p_value, each.critical_difference)
        for each in rankings
        for label, rank in each.mean_ranks.items()
    )
    write_table(folder.file("ranks.csv"), header, ranks)
    pairs = (
        (each.measure, *pair, p_value, "different" if each.differ(*pair) else "alike")
        for each in rankings
        for pair, p_value in each.pairwise.items()
    )
    write_table(
        folder.file("pairs.csv"), ("measure", "first", "second", "p_value", "verdict"), pairs
    )
    _write_table(folder, "ranks", ranks_table(rankings))
    for each in rankings if folder.study.plots else ():
        from jaxfjsp.study.outputs.rank_plot import plot_ranking

        _write_figure(folder, f"ranks-{each.measure}", plot_ranking(each).figure)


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
        _write_table(folder, name, table)


def _write_table(folder: Folder, name: str, table: Table) -> None:
    write_text(folder.file("tables", f"{name}.md"), table.markdown())
    write_text(folder.file("tables", f"{name}.tex"), table.latex())


def _write_plots(
    folder: Folder, instance_scores: InstanceScores, results: Mapping[str, Result]
) -> None:
    from jaxfjsp.study.outputs.plots import draw  # matplotlib is slow to load

    for name, figure in draw(instance_scores, results).items():
        _write_figure(folder, f"{file_stem(instance_scores.instance)}-{name}", figure)


def _write_figure(folder: Folder, name: str, figure: Any) -> None:
    for suffix in folder.study.plots:
        with atomic_write(folder.file("plots", f"{name}.{suffix}")) as file:
            figure.savefig(file, format=suffix, dpi=DOTS_PER_INCH)

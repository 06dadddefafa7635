"""Tables and pictures, from made-up fronts whose figures can be worked out by hand."""

import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.text import Text

from jaxfjsp import Instance, Result, Run, Schedule
from jaxfjsp.results.record import FrontAtTime, History, Timing
from jaxfjsp.study.indicators import Reference
from jaxfjsp.study.outputs.plots import best_so_far, draw, hypervolume_at
from jaxfjsp.study.outputs.tables import measure_table, wins_table
from jaxfjsp.study.scores import HV, IGD, MEASURES, SPACING, InstanceScores

AWKWARD = ["</script><b>", "=1+1", "$x_1^$", "_a|b*c*", "50% & {\\x}"]


def made_up(*fronts):
    def run(seed, front):
        best = tuple(np.min(front, axis=0).tolist())
        history = History((100, 300, 500), (tuple(2 * value for value in best), best, best))
        schedules = tuple(Schedule(point, np.zeros(1, int), np.zeros(1, int)) for point in front)
        return Run(seed, 500, schedules, history, "evaluations", 0, 0.25)

    objectives = ("makespan", "delay", "flow-time")[: len(fronts[0][0])]
    runs = tuple(run(seed, front) for seed, front in enumerate(fronts))
    return Result(Instance([[[(0, 1)]]]), "hpso", objectives, runs, {}, {}, Timing(0, 0), {})


def standings(results, name="shop"):
    return InstanceScores.of(name, results, control=next(iter(results)), holm=False)


def cells(table):
    return [[entry.render(str, "<%s>") for entry in row] for row in table.rows]


GOOD = made_up(*[[(1, 3), (2, 2), (3, 1)]] * 6)
POOR = made_up(*[[(3, 3)]] * 5, [(3, 4), (4, 3)])
SINGLE = made_up(*[[(4, 4)]] * 6)


def test_tables_give_means_marks_references_and_runs_left_out():
    findings = [standings({"good": GOOD, "poor": POOR, "single": SINGLE})]
    assert cells(measure_table(HV, findings)) == [
        ["shop", "(4, 4)", "<6.000 (0.000)>", "0.833 (0.408) -", "0.000 (0.000) -"]
    ]
    assert cells(measure_table(IGD, findings))[0][1:3] == ["3 points", "(3, 3)"]
    assert cells(measure_table(SPACING, findings)) == [["shop", "<0 (0)>", "<0> * [5]", "n/a [6]"]]


def test_wins_are_counted_for_the_control():
    findings = [
        standings({"ours": GOOD, "a": POOR, "b": GOOD}),
        standings({"ours": POOR, "a": GOOD, "b": POOR}),
    ]
    assert [row[:4] for row in cells(wins_table(findings))] == [
        ["a", "1/0/1", "50%", "0.50"],
        ["b", "0/2/0", "0%", "0.50"],
        ["All", "1/2/1", "25%", "0.50"],
    ]


def test_labels_stay_plain_text_in_markdown_and_latex():
    findings = [standings(dict.fromkeys(AWKWARD, GOOD), name="[1] #x")]
    table = measure_table(HV, findings)
    tokens = MarkdownIt().enable("table").parse(table.markdown())
    shown = [token.children for token in tokens if token.type == "inline"][3:9]
    assert [[(part.type, part.content) for part in cell] for cell in shown] == [
        [("text", label)] for label in [*AWKWARD, "[1] #x"]
    ]
    assert r"\$x\_1\textasciicircum{}\$ & " in table.latex()
    assert r"50\% \& \{\textbackslash{}x\} \\" in table.latex()
    assert all(label in table.text() for label in AWKWARD)


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_one_flat_point_and_awkward_labels_give_tables_and_pictures(objectives):
    results = dict.fromkeys(AWKWARD, made_up([(7, 0, 7)[:objectives]]))
    found = standings(results, name=r"$\frac$")
    for table in [wins_table([found]), *(measure_table(each, [found]) for each in MEASURES)]:
        assert not any("nan" in cell for row in cells(table) for cell in row)
    for figure in draw(found, results).values():
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        plain = {text.get_text() for text in figure.findobj(Text) if not text.get_parse_math()}
        assert set(AWKWARD) <= plain


def test_a_convergence_curve_holds_each_value_until_the_next():
    curves = best_so_far(made_up([(1, 3), (3, 2)]), np.array([100, 299, 300, 900]))
    assert curves.tolist() == [[[2, 4], [2, 4], [1, 2], [1, 2]]]


def test_an_hv_of_0_is_not_bold_and_is_explained_under_the_table():
    results = {"a": made_up([(1, 3), (3, 1)]), "b": made_up([(3, 1)])}
    table = measure_table(HV, [standings(results)])
    assert cells(table) == [["shop", "(3, 3)", "0", "0 *"]]
    for text in (table.text(), table.markdown(), table.latex()):
        assert text.index("An HV of 0") > text.index("(3, 3)")
    table = measure_table(HV, [InstanceScores.of("shop", results, "a", False, margin=0.5)])
    assert cells(table) == [["shop", "(4, 4)", "<5.00>", "3.00 *"]]
    assert "plus 0.5 times their range" in table.caption
    assert not table.note


SCRIPTS = ["α-PSO", "(μ+λ) Δ≤₂²", "Αθήνα", "Łąka é ß «x»", "机床 Цех 🙂", *AWKWARD]


def test_greek_becomes_mathematics_and_other_scripts_get_a_stand_in():
    latex = measure_table(HV, [standings(dict.fromkeys(SCRIPTS, GOOD))]).latex()
    assert r"$\alpha$-PSO & ($\mu$+$\lambda$) $\Delta$$\leq$$_2$$^2$" in latex
    assert latex.index("(U+673A)") < latex.index("机床")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_whatever_the_script(tmp_path):
    every = "".join(map(chr, [*range(0xA0, 0x460), *range(0x1E00, 0x1F00), *range(0x2000, 0x2300)]))
    labels = [*SCRIPTS, *(every[first : first + 100] for first in range(0, len(every), 100))]
    findings = [standings(dict.fromkeys(SCRIPTS[::-1][5:], SINGLE), name) for name in labels]
    tables = measure_table(HV, findings).latex() + wins_table(findings).latex()
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}\listoftables"
        + f"\n{tables}\\end{{document}}",
        "utf-8",
    )
    for _ in range(2):  # the second reads the list of tables
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True)
        assert ran.returncode == 0, ran.stdout[-900:].decode(errors="replace")


def test_hypervolume_in_time_holds_each_front_until_the_next():
    early = FrontAtTime(100, 0.1, ((3, 3),))
    run = replace(GOOD.runs[0], history=replace(GOOD.runs[0].history, fronts=(early,)))
    reference = Reference.of([[(1, 3), (2, 2), (3, 1)]])
    found = hypervolume_at(np.array([0.05, 0.1, 0.2, 0.25, 9]), run, reference)
    assert found == pytest.approx([0, 0.04 / 1.84, 0.04 / 1.84, 1, 1])

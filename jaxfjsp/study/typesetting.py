"""A table, as plain text, Markdown and LaTeX."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from jaxfjsp.report.text import escape_latex, escape_markdown, printable


@dataclass(frozen=True)
class Entry:
    """A table cell. Its text is plain: each form escapes it in its own way."""

    text: str
    bold: bool = False
    mark: str = ""  # +, - or *
    note: str = ""

    def render(self, escape: Callable[[str], str], bold: str = "%s", mark: str = "%s") -> str:
        text = bold % escape(self.text) if self.bold else escape(self.text)
        parts = text, self.mark and mark % self.mark, escape(self.note)
        return " ".join(filter(None, parts))


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]

    def text(self) -> str:
        """Return aligned columns for a terminal. Cells are never cut, however wide they are."""
        grid = [[printable(title) for title in self.header]]
        grid += [[entry.render(printable) for entry in row] for row in self.rows]
        widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]
        lines = [
            "  ".join(
                cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True)
            )
            for row in grid
        ]
        caption = textwrap.fill(printable(f"{self.title}. {self.caption}"), 100)
        return "\n".join([caption, "", *map(str.rstrip, lines), ""])

    def markdown(self) -> str:
        header = [escape_markdown(title) for title in self.header]
        rule = [":--"] + ["--:"] * (len(header) - 1)
        body = [[entry.render(escape_markdown, "**%s**") for entry in row] for row in self.rows]
        lines = [f"| {' | '.join(cells)} |" for cells in (header, rule, *body)]
        caption = f"**{escape_markdown(self.title)}.** {escape_markdown(self.caption)}"
        return "\n".join([caption, "", *lines, ""])

    def latex(self) -> str:
        """Return a float for `\\input`, which needs the packages booktabs and graphicx."""
        header = " & ".join(escape_latex(title) for title in self.header)
        body = [
            " & ".join(entry.render(escape_latex, r"\textbf{%s}", "$%s$") for entry in row)
            for row in self.rows
        ]
        lines = [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape_latex(f'{self.title}. {self.caption}')}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",  # shrink to fit
            rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
            r"\toprule",
            rf"{header} \\",
            r"\midrule",
            *(rf"{row} \\" for row in body),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        return "\n".join([*lines, ""])

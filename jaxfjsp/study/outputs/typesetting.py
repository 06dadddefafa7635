"""A table, as plain text, Markdown and LaTeX."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from jaxfjsp.report.text import escape_markdown, printable
from jaxfjsp.study.outputs.latex import latex_text, stand_ins


@dataclass(frozen=True)
class TableEntry:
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
    rows: Sequence[Sequence[TableEntry]]
    note: str = ""  # goes under it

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
        note = [textwrap.fill(printable(self.note), 100), ""] if self.note else []
        return "\n".join([caption, "", *map(str.rstrip, lines), "", *note])

    def markdown(self) -> str:
        header = [escape_markdown(title) for title in self.header]
        rule = [":--"] + ["--:"] * (len(header) - 1)
        body = [[entry.render(escape_markdown, "**%s**") for entry in row] for row in self.rows]
        lines = [f"| {' | '.join(cells)} |" for cells in (header, rule, *body)]
        caption = f"**{escape_markdown(self.title)}.** {escape_markdown(self.caption)}"
        note = [escape_markdown(self.note), ""] if self.note else []
        return "\n".join([caption, "", *lines, "", *note])

    def latex(self) -> str:
        """Return a float for `\\input`, which needs the packages booktabs and graphicx."""
        header = " & ".join(latex_text(title) for title in self.header)
        body = [
            " & ".join(entry.render(latex_text, r"\textbf{%s}", "$%s$") for entry in row)
            for row in self.rows
        ]
        caption = latex_text(f"{self.title}. {self.caption}")
        # A list of tables is set elsewhere, where the stand-ins do not hold.
        title = latex_text(self.title).encode("ascii", "replace").decode()
        short = "" if caption.isascii() else f"[{{{title}}}]"
        lines = [
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{short}{{{caption}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",  # shrink to fit
            rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
            r"\toprule",
            rf"{header} \\",
            r"\midrule",
            *(rf"{row} \\" for row in body),
            r"\bottomrule",
            r"\end{tabular}}",
            *([rf"\par\smallskip {latex_text(self.note)}"] if self.note else []),
        ]
        return "\n".join([r"\begin{table}", *stand_ins(lines), *lines, r"\end{table}", ""])

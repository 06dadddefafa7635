"""Text in any script, as LaTeX that compiles with no further package."""

import unicodedata
from collections.abc import Iterable

from jaxfjsp.report.text import escape_latex

_GREEK = {
    "αβγδεϵζηθϑικ": "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa",
    "λμνξπρσςτυφϕχψω": "lambda mu nu xi pi rho sigma varsigma tau upsilon varphi phi chi psi omega",
    "ΓΔΘΛΞΠΣΥΦΨΩ": "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
}
_SIGNS = {"≤≥≠≈∞∈∑∂∇⊕": "leq geq neq approx infty in sum partial nabla oplus"}
_MATH = {
    **{
        letter: f"\\{name}"
        for letters, names in (_GREEK | _SIGNS).items()
        for letter, name in zip(letters, names.split(), strict=True)
    },
    # These look like Latin letters, so they have no commands.
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
    },
    **{letter: f"_{digit}" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{letter: f"^{digit}" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "−": "-",
    "∆": r"\Delta",
    "′": "'",
}
_NEEDS_T1 = "ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ˛«»‹›„‚"  # pdfLaTeX knows these, but not in its default encoding
_SPELT = str.maketrans(
    {letter: f"${math}$" for letter, math in _MATH.items()}
    | {
        letter: rf"{{\ifdefined\Umathchar\else\fontencoding{{T1}}\selectfont\fi {letter}}}"
        for letter in _NEEDS_T1
    }
)


def latex_text(text: str) -> str:
    """Escape text. Greek letters and common signs become mathematics, which every font has."""
    return escape_latex(unicodedata.normalize("NFC", text)).translate(_SPELT)


def stand_ins(lines: Iterable[str]) -> list[str]:
    """Return lines that make pdfLaTeX print the code of a character that it would fail on.

    They do nothing where the character is known, under XeLaTeX or LuaLaTeX, or with CJKutf8.
    """
    letters = sorted({letter for line in lines for letter in line if not letter.isascii()})
    return [
        rf"\ifdefined\CJK\else\ifcsname u8:\detokenize{{{letter}}}\endcsname\else\expandafter"
        rf"\def\csname u8:\detokenize{{{letter}}}\endcsname{{(U+{ord(letter):04X})}}\fi\fi"
        for letter in letters
    ]

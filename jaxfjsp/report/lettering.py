"""Drawing people's names with matplotlib: never as TeX, and in fonts that have their script."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager

from jaxfjsp.errors import InputWarning
from jaxfjsp.report.text import distinctly_shortened, printable, shortened
from jaxfjsp.results.result import Result

# Tried before the other installed fonts, whose Chinese may be partial or ornamental.
_PREFERRED_FALLBACKS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "WenQuanYi Zen Hei",
    "SimHei",
)


class Lettering:
    """How to draw a set of names. Call it for a name's text, and pass `style` along with that."""

    def __init__(self, names: Iterable[str]) -> None:
        families = list(matplotlib.rcParams["font.family"])
        missing = set(printable("".join(names))) - _characters(*families)
        for family in _fallbacks() if missing else ():
            if found := missing & _characters(family):
                families.append(family)
                missing -= found
            if not missing:
                break
        if missing:
            _warn_once("".join(sorted(missing)[:5]))
        self._codes = {ord(each): each.encode("unicode_escape").decode() for each in missing}
        self.style: dict[str, Any] = {"fontfamily": families, "parse_math": False, "usetex": False}

    @classmethod
    def of(cls, result: Result) -> "Lettering":
        shop = result.instance
        names = *shop.job_names, *shop.machine_names, *shop.operation_names, *shop.resource_names
        return cls((shop.name, result.algorithm, *result.objectives, *names))

    def __call__(self, name: str, length: int = 28) -> str:
        return shortened(name, length).translate(self._codes)

    def distinct(self, names: Sequence[str], length: int = 28) -> list[str]:
        """Return the text of each name, such that no two are alike."""
        return [label.translate(self._codes) for label in distinctly_shortened(names, length)]


@cache  # every panel of a picture has the same names
def _warn_once(characters: str) -> None:
    warnings.warn(
        f"no installed font has {characters}, so pictures show such characters as codes; "
        "install a font that has them, such as Noto Sans CJK, or plot to .html",
        InputWarning,
        stacklevel=2,
    )


def _fallbacks() -> list[str]:
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        # Last Resort has a placeholder for every character.
        if font.style == "normal" and font.weight in (400, "normal") and "Resort" not in font.name
    }
    preferred = [name for name in _PREFERRED_FALLBACKS if name in installed]
    return preferred + sorted(installed - set(preferred), key=lambda n: ("Sans" not in n, n))


@cache
def _characters(*families: str) -> frozenset[str]:
    path = font_manager.findfont(font_manager.FontProperties(family=list(families)))
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError):  # a damaged font, or one of bitmaps only
        return frozenset()

"""From a file's bytes to text with plain line ends."""

import codecs
import re
from itertools import islice

from jaxfjsp.errors import InputError
from jaxfjsp.shop.flaws import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^[ \t]*+(?:`{3,}+|~{3,}+)[ \t]*+[\w-]*+[ \t]*+$", re.MULTILINE)
_SAMPLE_BYTES = 20_000
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp932", "cp949", "cp950", "gb18030"]

# Western text has lone accented letters; other scripts, read as Western, give runs of symbols.
_NOT_WESTERN = re.compile(r"[ƒ‚]|[^\0-\x7f]{4}|[^\0-\x7f][¡-¿×÷]|[¡-©«-¯±-³¶-¹»-¿×÷][^\0-\x7f]")
_CYRILLIC_WORD = re.compile(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]{3,}")  # in cp1251
_PLAIN_CHINESE = re.compile(rb"(?:[\0-\x7f]|[\xa1-\xa3\xb0-\xf7][\xa1-\xfe])*+")  # GB2312


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text of a file. An encoding that had to be guessed is noted."""
    if encoding is None:
        encoding = _evident_encoding(data)
    if encoding is None:
        encoding = _likeliest_code_page(data)
        notes.append(f"the text is not UTF-8; it was read as {encoding} (--encoding overrules)")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: the text is not valid {encoding}; name its encoding with --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8, gbk or cp1252") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end mark of DOS
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a zero byte: this is neither text nor a spreadsheet")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def without_fence(source: str, notes: list[str]) -> str:
    """Return what a Markdown code block holds, on the same lines as before."""
    if "```" not in source and "~~~" not in source:
        return source
    fences = list(islice(_FENCE.finditer(source), 3))
    if not fences:
        return source
    above = source[: fences[0].start()]
    # Tildes may be a rule under a title, and a quoted cell may hold anything.
    if above.count('"') % 2 or (above.strip() and (len(fences) == 1 or "~" in fences[0][0])):
        return source
    if len(fences) > 2:
        line = source.count("\n", 0, fences[2].start()) + 1
        raise InputError(f"line {line}: a second Markdown code block starts; keep only the shop's")
    start, end = fences[1].span() if len(fences) > 1 else (len(source), len(source))
    if above.strip() or source[end:].strip():
        notes.append("only the Markdown code block was read, not the text around it")
    return "\n" * above.count("\n") + source[fences[0].end() : start]


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:  # digits and separators in UTF-16 are half zeros
        return "utf-16-le" if odd > even else "utf-16-be"
    # A few stray bytes in UTF-8 are better named than explained away by a code page.
    as_utf8 = data.decode(errors="ignore")
    stray_bytes = len(data) - len(as_utf8.encode())
    sound_bytes = len(data) - stray_bytes - len(as_utf8.encode("ascii", "ignore"))
    return "utf-8" if 10 * stray_bytes <= sound_bytes or even + odd else None


def _likeliest_code_page(data: bytes) -> str:
    """Try the two commonest by rule, as statistics have little to go on in a table of numbers."""
    first = next(re.finditer(rb"[\x80-\xff]", data)).start()
    sample = data[first : first + _SAMPLE_BYTES].rsplit(b"\n", 1)[0]
    # Small letters follow a capital in Russian; as Chinese, such bytes are all rare characters.
    runs = re.findall(rb"[\x80-\xff]{4,}", sample)
    if 2 * sum(bool(_CYRILLIC_WORD.fullmatch(run)) for run in runs) > len(runs):
        return "cp1251"
    if _PLAIN_CHINESE.fullmatch(sample) and not re.search(rb"[a-z][\x80-\xff]{2}[a-z]", sample):
        return "gb18030"
    if _fits(data, "cp1252") and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"

    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    if guess is None:
        line = data.count(b"\n", 0, first) + 1
        raise InputError(f"line {line}: the text is not UTF-8; name its encoding with --encoding")
    return guess.encoding


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True

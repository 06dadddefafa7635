import unicodedata

import pytest
from markdown_it import MarkdownIt

from jaxfjsp.report.text import (
    distinctly_shortened,
    escape_latex,
    escape_markdown,
    number,
    printable,
    shortened,
)
from tests.handmade import ODD_NAMES

STEERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def test_no_character_that_steers_a_terminal_is_left():
    left = set(printable("".join(map(chr, range(0x10000)))))
    assert not {unicodedata.category(each) for each in left} & {"Cc", "Cs", "Zl", "Zp"}
    assert not {unicodedata.bidirectional(each) for each in left} & STEERING
    assert printable("a\x1b[2J\n\u202e") == r"a\x1b[2J\n\u202e"


@pytest.mark.parametrize("name", [*ODD_NAMES, "מחרטה", "Fräse 2", "C:\\shop"])
def test_ordinary_names_are_left_alone(name):
    assert printable(name) == name


@pytest.mark.parametrize(
    "name", [*ODD_NAMES, "a|b", "*a* _b_ `c` ~~d~~", "![a](b)", "&amp;", "a\\"]
)
def test_a_markdown_parser_reads_an_escaped_cell_back_as_text(name):
    parser = MarkdownIt().enable(["table", "strikethrough"])
    tokens = parser.parse(f"| {escape_markdown(name)} | end |\n|---|---|")
    cells = [token.children for token in tokens if token.type == "inline"]
    assert [[(part.type, part.content) for part in cell] for cell in cells] == [
        [("text", name)],
        [("text", "end")],
    ]


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("$x_1$", r"\$x\_1\$"),
        (r"\input{a}", r"\textbackslash{}input\{a\}"),
        ("<b> 5% & #1", r"\textless{}b\textgreater{} 5\% \& \#1"),
        ("[1]", "{[}1{]}"),
    ],
)
def test_latex(name, latex):
    assert escape_latex(name) == latex


def test_a_shortened_name_keeps_both_ends():
    assert shortened("Milling machine 12", 9) == "Mill…e 12"
    assert shortened("Mill", 4) == "Mill"


def test_numbers_keep_their_decimals_and_lose_their_noise():
    values = [100, 100.0, 0.0, 0.1 + 0.2, 0.000001, 123456789.25]
    assert list(map(number, values)) == ["100", "100", "0", "0.3", "0.000001", "123456789.25"]


@pytest.mark.parametrize("length", [7, 12, 28])
@pytest.mark.parametrize(
    "form",
    [
        "CNC machining centre {}",
        "CNC machining centre {} (north hall, five axes)",
        "{0} of the lathes that stand in the old north hall",
        "Bearbeitungszentrum-Halle-Nord-{}-fuenfachsig-mit-Wechsler",
    ],
)
def test_shortened_names_keep_what_tells_them_apart(form, length):
    labels = distinctly_shortened([form.format(k) for k in range(10, 40)], length)
    assert all(str(k) in label for k, label in enumerate(labels, 10))
    assert max(map(len, labels)) <= length


def test_names_that_differ_in_two_far_places_still_get_distinct_labels():
    names = [f"{'x' * 30}{a}{'y' * 30}{b}{'z' * 30}" for a in "12" for b in "12"]
    assert len(set(distinctly_shortened(names, 12))) == 4

"""Saving how a file is read, and reading by that."""

import json
import shutil
import tomllib
from datetime import datetime
from pathlib import Path
from random import Random
from string import ascii_lowercase

import pytest
from typer.testing import CliRunner

from jaxfjsp import InputError, Instance, Machine, read
from jaxfjsp.cli.main import app
from jaxfjsp.formats.files import read_with_notes

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")

FIXTURE = Path(__file__).parents[2] / "fixtures/mapping-v1.toml"
START = "2027-03-01 06:00"
FRENCH = {
    "Gammes": "Article;Phase;Poste;Temps;Réglage;Coût\nAxe;10;Tour 1, Tour 2;2,5;15;7\n",
    "OF": "Numéro;Article;Qté;Délai;Urgence;État\n"
    "F1;Axe;200;02/03/2027;haute;lancé\nF2;Axe;40;03/03/2027;normale;soldé\n",
    "Horaires": "Jours;Début;Fin\nLun-Ven;06:00;14:00\n",
    "Clients": "Nom;Encours\nDupont;12\n",
}
HOURS = {"shifts": [(1440 * day, 1440 * day + 480) for day in range(5)], "pausing": True}
FRENCH_SHOP = Instance(
    [[{"Tour 1": 315, "Tour 2": 315}]],
    machines=[Machine("Tour 1", **HOURS), Machine("Tour 2", **HOURS)],
    job_names=["F1"],
    operation_names=["10"],
    due=[2520],
    weight=[3],
    period=10080,
    start=datetime(2027, 3, 1, 6),
    unit="minutes",
)


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def nonsense(dice):
    return "q" + "".join(dice.choices(ascii_lowercase, k=7))


def random_book(dice):
    """Return sheets with every kind of column, as rows."""
    number = dice.randint
    orders = [
        [f"W{n}", dice.choice("PQ"), number(5, 9), number(0, 4), f"2027-03-{number(10, 28)}"]
        for n in range(4)
    ]
    steps = [
        [part, step, f"Do {part}{step}", dice.choice(["Saw", "Mills"]), number(0, 9), number(1, 9)]
        for part in "PQ"
        for step in range(10, 10 * number(3, 5), 10)
    ]
    return {
        "Orders": [
            ["Order", "Part", "Qty", "Qty done", "Due", "Priority", "Status", "Customer"],
            *([*own, dice.choice(["low", "urgent"]), "open", "ACME"] for own in orders),
            ["W9", "P", 1, 0, "2027-03-09", "low", "cancelled", "ACME"],
        ],
        "Routings": [
            ["Part", "Step", "Operation", "Work centre", "Setup (min)", "h/10 pcs"],
            *steps,
        ],
        "Machines": [
            ["Machine", "Work centre", "Shift", "Efficiency"],
            *([m, c, "Day", dice.choice([50, 100])] for m, c in [("Saw", ""), ("M1", "Mills")]),
        ],
        "Shifts": [
            ["Shift", "Days", "From", "To"],
            ["Day", "Mon-Fri", "06:00", f"{number(9, 20)}:00"],
        ],
        "Holidays": [["Date"], [f"2027-03-0{number(2, 5)}"]],
        "Overtime": [["Machine", "Date", "From", "To"], ["Saw", "2027-03-06", "08:00", "12:00"]],
        "Changeovers": [["From", "To", "Minutes"], ["P", "Q", number(1, 9)]],
    }


def as_sheets(book):
    return {name: "\n".join(",".join(map(str, r)) for r in rows) for name, rows in book.items()}


@pytest.mark.parametrize("seed", range(6))
def test_headers_of_nonsense_give_the_same_shop_by_a_mapping(kept, tmp_path, seed):
    book, mapping = random_book(dice := Random(seed)), tmp_path / "saved.toml"
    shop, _ = read_with_notes(kept.save(as_sheets(book)), mapping, start=START)
    assert shop.n_jobs == 4
    renamed, text = {}, mapping.read_text()
    words = {word: nonsense(dice) for name, rows in book.items() for word in (name, *rows[0])}
    for name, (header, *rows) in book.items():
        order = dice.sample(range(len(header)), len(header))
        table = [[words[title] for title in header], *rows]
        renamed[words[name]] = [[row[column] for column in order] for row in table]
    for word, new in words.items():
        text = text.replace(f'"{word}"', f'"{new}"')
    mapping.write_text(text)
    path = kept.save(as_sheets(renamed))
    assert read(path, mapping=mapping, start=START) == shop
    with pytest.raises(InputError):
        read(path, start=START)


CHANGES = {  # the sheet, and the cell of a row given its number
    "a count": ("Routings", lambda dice, row: 2 + row + dice.randrange(2) * 7),
    "a time": ("Routings", lambda dice, row: f"{dice.randint(1, 50)} min"),
    "another machine": ("Routings", lambda dice, row: "M1" if row == 1 else ""),
    "a share": ("Machines", lambda dice, row: dice.choice([0.5, 0.85, "70%"])),
    "daily hours": ("Machines", lambda dice, row: dice.choice([8, 16, "06:00-14:00"])),
    "a date": ("Orders", lambda dice, row: f"2027-03-{dice.randint(10, 28)}"),
    "a quantity": ("Orders", lambda dice, row: 3 * row + dice.randint(2, 4)),
    "another order": ("Orders", lambda dice, row: "W3" if row == 1 else f"S{row}"),
    "a state": ("Orders", lambda dice, row: "cancelled" if row == 2 else ""),
    "a mark": ("Orders", lambda dice, row: "x" if row == 2 else ""),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("seed", range(8))
def test_a_column_that_changes_the_plan_is_never_met_with_silence(folder, change, seed):
    book, (name, cell) = random_book(dice := Random(f"{change}{seed}")), CHANGES[change]
    title, at = nonsense(dice), dice.randint(1, len(book[name][0]))
    for number, row in enumerate(book[name]):
        row.insert(at, cell(dice, number) if number else title)
    assert f"the column '{title}' holds" in folder.refusal(as_sheets(book), start=START)


def test_a_version_1_mapping_reads_a_french_export(folder):
    assert read(folder.save(FRENCH), mapping=FIXTURE, start=START) == FRENCH_SHOP


@pytest.mark.parametrize(
    ("sheet", "old", "new", "message"),
    [
        (
            "Horaires",
            "Fin\nLun-Ven;06:00;14:00",
            "Fin;Pause\nLun-Ven;06:00;14:00;oui",
            "'Pause' is",
        ),
        ("Gammes", "Réglage", "Préparation", "reads the column 'Réglage' as the setup"),
        ("OF", "soldé", "bloqué", "line 3, column 6: the status 'bloqué' is unknown"),
        ("OF", "haute", "vite", "the weight 'vite' is not a number"),
        ("OF", "02/03/2027", "12", "'12' is not a date"),
    ],
)
def test_what_is_new_in_a_later_export_is_named(folder, sheet, old, new, message):
    book = FRENCH | {sheet: FRENCH[sheet].replace(old, new)}
    assert message in folder.refusal(book, mapping=FIXTURE, start=START)


def test_a_new_column_that_is_empty_is_only_pointed_out(folder):
    book = FRENCH | {"Gammes": FRENCH["Gammes"].replace("Coût", "Coût;Lot")}
    with pytest.warns(match="a new, empty column 'Lot'"):
        assert read(folder.save(book), mapping=FIXTURE, start=START) == FRENCH_SHOP


def test_sheets_may_be_renamed_but_not_added_or_lost(folder):
    given = {"mapping": FIXTURE, "start": START}
    renamed = {name.replace("OF", "OF 12"): text for name, text in FRENCH.items()}
    assert read(folder.save(renamed), **given) == FRENCH_SHOP
    more = FRENCH | {"Arrêts": "Poste;Date\nTour 1;04/03/2027\n"}
    assert "Arrêts.csv is not in the mapping" in folder.refusal(more, **given)
    assert read(folder.save(more), ignore_sheet="Arrêts", **given) == FRENCH_SHOP
    fewer = {name: text for name, text in FRENCH.items() if name != "Horaires"}
    assert "the mapping has the sheet 'Horaires'" in folder.refusal(fewer, **given)


def test_a_column_that_was_empty_is_named_once_it_is_filled(saved, tmp_path):
    text, mapping = "job,op,machine,time,Extra\nA,1,M,3,{}\n".format, tmp_path / "saved.toml"
    read_with_notes(saved(text("")), mapping)
    with pytest.raises(InputError, match="'Extra' was empty when the mapping was made"):
        read(saved(text(5)), mapping=mapping)


def test_flags_overrule_a_mapping(folder):
    def shop(**flags):
        return read(folder.save(FRENCH), mapping=FIXTURE, start=START, **flags)

    assert shop(times_per="order").min_total_time == 165
    assert shop(columns={"Réglage": "ignore"}).min_total_time == 5
    assert shop(columns={"Coût": "setup"}, unit="minutes").min_total_time == 12
    assert shop(date_order="mdy").due[0] < 0
    assert shop(sheet=["Gammes", "OF"]).period is None


def test_a_refused_file_gets_a_mapping_whose_questions_can_be_settled(saved, tmp_path):
    path = saved('job,op,machine,time,"Ex""tra\n[x]\x1b"\nA,1,M,3,5\nB,1,M,4,6\n')
    mapping = tmp_path / "mine.toml"
    refused = run("info", path, "--save-mapping", mapping)
    assert (refused.exit_code, f"Wrote {mapping}" in refused.stderr) == (2, True)
    text = mapping.read_text()
    assert tomllib.loads(text)["sheet"][0]["columns"]['Ex"tra\n[x]\x1b'] == "?"
    assert "# Open: line 1, column 5" in text
    assert 'has the role "?"' in run("info", path, "--mapping", mapping).stderr
    mapping.write_text(text.replace('= "?"', '= "setup"'))
    done = run("info", path, "--mapping", mapping, "--json")
    assert json.loads(done.stdout)["min_total_time"] == 18


def test_a_column_that_is_given_its_role_later_keeps_the_unit_of_its_header(saved, tmp_path):
    path = saved("job,op,machine,hours,Zork (min)\nA,1,M,1,30\n")
    run("info", path, "--save-mapping", mapping := tmp_path / "mine.toml")
    mapping.write_text(text := mapping.read_text().replace('role = "?"', 'role = "setup"'))
    assert read(path, mapping=mapping).min_total_time == 90
    mapping.write_text(text.replace(', unit = "minutes"', ""))
    with pytest.warns(match="was read in hours too"):
        read(path, mapping=mapping)


def test_a_question_about_a_whole_sheet_stays_open_in_its_mapping(saved, tmp_path):
    path = saved("Job,Wash,Dry\nA,4,6\nB,5,7\n")
    run("info", path, "--save-mapping", mapping := tmp_path / "mine.toml")
    assert 'the kind "?"' in run("info", path, "--mapping", mapping).stderr
    mapping.write_text(mapping.read_text().replace('kind = "?"', 'kind = "routings"'))
    assert read(path, mapping=mapping, format="flow").n_operations == 4


def test_an_edited_mapping_is_never_lost(saved, tmp_path):
    shutil.copy(FIXTURE, mapping := tmp_path / "mine.toml")
    assert run("info", saved("job,machine,time\nA,M,3\n"), "--save-mapping", mapping).exit_code == 0
    assert (tmp_path / "mine.toml.1.bak").read_bytes() == FIXTURE.read_bytes()


def test_each_cause_has_a_line_and_the_settings_come_last(saved):
    lines = run("info", saved("job,op,machine,hours,due,Zork\nA,1,M,1,2027-03-05,4\n")).stderr
    first, second = lines.splitlines()
    assert ("'Zork'" in first, second.startswith("error: "), "--start" in second) == (True,) * 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "upgrade jaxfjsp"),
        ('"jaxfjsp-mapping"', '"other"', "format: expected one of jaxfjsp-mapping"),
        ('"dmy"', '"ymd"', "takes dmy or mdy"),
        ("date_order", "dateorder", "did you mean 'date_order'"),
        ('"step"', '"stp"', "sheet[0].columns.Phase: unknown role 'stp': did you mean 'step'"),
        ('"hours"', '"weeks"', "unknown unit 'weeks'"),
        ("per = 100", "per = 0", "per: expected at least 1"),
        ('"Fin" = "to"', '"Fin" = "ignore"', "no column has the role to"),
        ('"Coût" = "ignore"', '"Coût" = "time"', "are given as the time"),
        ('kind = "routings"', 'kind = "ignore"', "one sheet must hold the routings"),
        ("[[sheet]]", "[[sheet", "cannot read as TOML"),
    ],
)
def test_a_bad_mapping_is_refused_with_its_place(folder, tmp_path, old, new, message):
    (mapping := tmp_path / "bad.toml").write_text(FIXTURE.read_text().replace(old, new, 1))
    assert message in folder.refusal(FRENCH, mapping=mapping, start=START)

"""A header's word alone is no evidence: a shop stays the same beside a column that asks nothing."""

import json

import pytest

from jaxfjsp import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")

LAYOUTS = {  # a header, and the first and second operation of any job
    "long": ("job,operation,machine,time", "{},1,M1,4", "{},2,M2,3"),
    "wide": ("job,operation,M1,M2", "{},1,4,", "{},2,,3"),
    "rows": ("Part,Resource,Hours", "{},M1,4", "{},M2,3"),
}
HARMLESS = """
After: deburr edges; let it cool 2 h | Follows: ISO 2768; DIN 912 | Prerequisite: drawing; material
Wait: for QA; no | Weighting: high; low | Not before: QA; sign-off | Ship by: truck; air
Customer release: R1; R2 | Locked on: yes; no | Fixed at: left; right | Run: first; second
Unit: S; L | Unit: A; D | WC: A; B | Machine group: Lathes; Saws | Pos: left; top
State: NO; SE | Status: 0; 1 | Drawing status: complete; draft | Material state: finished; raw
Radioactive: no; yes | Coolant active: yes; no | Height (H): 12; 30 | Depth (d): 12; 30
Thickness (min): 2; 3 | Hardness (HR): 60; 62 | Fit: 7H; 6H | Model: 2D; 3D | Cable: 5m; 10m
Scale: 1:10; 1:20 | Payment terms: 30 days; 60 days | Pass: second; second | Shift: A; B
Shift leader: Ann; Bob | Breakage risk: low; high | Drawing date: 2025-03-05; 2024-03-06
Version: 1.2.10; 1.3.11 | Skill: basic; expert | Labor: direct; indirect | Operator: Ann; Bob
Note waiting: yes; no | Lag: left; right | Setup sheet: S-1; S-2
"""
# In a wide table, a column of numbers may well be a machine.
HARMLESS_NUMBERS = """
Bore (D): 12; 30 | Wall (s): 2; 3 | dim_h: 12; 30 | L/D: 3; 4 | Stock min: 20; 30 | Day: 1; 2
Speed: 1200; 900 | Yield strength: 235; 355 | Scrap code: 11; 12 | Tank capacity (l): 200; 300
Flow (l/min): 2; 3 | Rate (EUR/h): 80; 90 | Tool life (min): 60; 90 | On time: 1; 0
Labour: 12.5; 30.2 | Ready to ship: 0; 1 | Pos: 10; 20
No waiting: no; no
"""
HARMFUL = """
After: 1; typo | After: B; none | Wait: 2; long | Need by: Friday; Monday | Ship by: March 3; air
Status: open; on hold | Downtown: 1; 2 | Outsourced: yes; no | Share: 5%; 9% | Cooling (H): 1; 2
Anneal (h): 1; 2 | Cure_h: 1; 2 | Extra: 45 min; 1 h | Drying: 1:30; 2:15 | Speed: 1.2; 0.8
Scrap %: 3; 5 | Oven capacity: 2; 4 | Shift: 6-14; 14-22 | Wanted on: 2027-03-05; 2027-03-06
Staff: 2; 3 | No wait: yes; no | Lag: 2; 3 | Ready from: 4; 5
"""


def columns(listing):
    return [each.strip() for each in listing.strip().replace("\n", "|").split("|")]


def table(layout, column=None):
    header, *steps = LAYOUTS[layout]
    title, cells = column.split(": ") if column else ("", "; ")
    rows = zip("AB", cells.split("; "), strict=True)
    lines = (f"{step.format(job)},{cell}" for job, cell in rows for step in steps)
    return "\n".join([f"{header},{title}", *lines])


def nested(column=None):
    title, cells = column.split(": ") if column else ("note", "; ")
    operations = [{"machine": "M1", "time": 4}, {"machine": "M2", "time": 3}]
    return json.dumps([[each | {title: cell} for each in operations] for cell in cells.split("; ")])


@pytest.mark.parametrize("column", columns(HARMLESS))
def test_a_harmless_column_changes_nothing_in_any_layout(saved, column):
    for layout in LAYOUTS:
        assert read(saved(table(layout, column))) == read(saved(table(layout))), layout
    assert read(saved(nested(column))) == read(saved(nested()))


@pytest.mark.parametrize("column", columns(HARMLESS_NUMBERS))
def test_harmless_numbers_change_nothing_in_a_long_table(saved, column):
    for layout in "long", "rows":
        assert read(saved(table(layout, column))) == read(saved(table(layout))), layout


@pytest.mark.parametrize("column", columns(HARMFUL))
def test_cells_that_bear_out_their_header_are_never_passed_over(saved, column):
    with pytest.raises(InputError):
        read(saved(table("long", column)))


def test_what_is_left_unread_is_named(load):
    load(table("long", "After: deburr; wash"), "not read: 'After'")
    load(nested("after: deburr; wash"), "not read: 'after'")


def test_a_slip_among_predecessors_in_json_is_refused(refusal):
    job = [
        {"name": name, "options": {"M": 1}, "after": after} for name, after in ("a-", "ba", "cz")
    ]
    assert "unknown predecessor 'z'" in refusal(json.dumps([job]))


def test_a_worker_whom_two_jobs_share_is_read(load):
    for text in (nested("operator: Ann; Ann"), table("long", "Operator: Ann; Ann")):
        assert load(text, "read as one worker").resource_names == ("Ann",)


def test_a_weight_that_changes_within_a_job_is_a_mass(load):
    text = "job,op,machine,time,due,weight\nA,1,M,1,5,2.5\nA,2,M,1,5,2.1\n"
    assert load(text, "not read: 'weight'").weight == (1,)


def test_dates_that_lie_ahead_may_be_due_dates(load, refusal):
    text = "job,op,machine,hours,Gate\nA,1,M,1,2027-03-05\n"
    assert "--column due=Gate" in refusal(text, start="2027-03-01")
    load(text, "not read: 'Gate'", start="2027-04-01")

"""A sheet of feedback is handed to planning, and leaves the shop as it is."""

import pickle

import pytest

from jaxfjsp import read

LONG = "Order,Step,Machine,Time (min)\nA,10,Saw,5\nA,20,Mill,7\nB,10,Mill,3\n"
WIDE = "Order,Step,Status,M1,M2\nA,10,open,5,\nA,20,open,,7\nB,10,open,2,3\n"


@pytest.mark.parametrize(
    ("routings", "header", "cell", "role"),
    [
        (LONG, "Status", "running", "status"),
        (LONG, "Actual start", "2027-03-01 07:00", "actual-start"),
        (WIDE, "Actual finish", "2027-03-01 07:00", "actual-end"),
        (WIDE, "Remaining (h)", "2", "remaining"),
    ],
)
def test_feedback_is_known_by_its_columns(kept, routings, header, cell, role):
    sheets = {"One": f"Works order,Op no,Machine,{header},Qty scrap\nA,10,Saw,{cell},1\n"}
    sheets["Two"] = routings
    assert kept.load(sheets) == kept.load({"Two": routings})
    paperwork = read(kept.save(sheets)).paperwork
    table = paperwork.feedback
    assert list(table.roles.keys() - {"job", "step", "machine"}) == [role]
    assert (table.cells("job"), paperwork.steps) == (["A"], ("10", "20", "10"))
    assert table.columns[table.roles[role]].unit == ("hours" if role == "remaining" else None)


def test_routings_with_states_are_no_feedback(folder):
    sheets = {"Work": WIDE, "Orders": "Order,Due\nA,9\nB,4\n"}
    assert folder.load(sheets).n_operations == 3
    assert folder.load(sheets).paperwork.feedback is None


def test_two_sheets_of_feedback_are_refused(folder):
    report = "Order,Step,Status\nA,10,done\n"
    assert "each hold feedback" in folder.refusal({"Work": LONG, "Mon": report, "Tue": report})


def test_a_mapping_names_feedback_in_any_language(folder, tmp_path):
    path = folder.save({"Work": LONG, "Retours": "OF,Phase,État\nA,10,en cours\n"})
    (mapping := tmp_path / "mine.toml").write_text(
        'format = "jaxfjsp-mapping"\nversion = 1\n'
        '[[sheet]]\nname = "Work"\nkind = "routings"\n'
        'columns = { Order = "job", Step = "step", Machine = "machine", "Time (min)" = "time" }\n'
        '[[sheet]]\nname = "Retours"\nkind = "feedback"\n[sheet.columns]\n'
        'OF = "job"\nPhase = "step"\n'
        '"État" = { role = "status", values = { "en cours" = "running" } }\n',
        encoding="utf-8",
    )
    assert read(path, mapping=mapping).paperwork.feedback.cells("status") == ["running"]


def test_parts_quantities_and_set_ups_travel_with_the_shop(kept):
    sheets = {
        "Orders": "Order,Product,Qty\nA,Hub,10\nB,Pin,5\n",
        "Routings": "Product,Step,Machine,Setup (min),Run (min/pc)\n"
        "Hub,10,Mills,20,2\nHub,10,Mill 2,30,1\nHub,20,Saw,0,0\nPin,5,Saw,15,1\n",
        "Machines": "Machine,Work centre\nMill 1,Mills\nMill 2,Mills\nSaw,Saws\n",
    }
    shop = kept.load(sheets, start="2027-03-01 06:00")
    for own in shop.paperwork, pickle.loads(pickle.dumps(shop)).paperwork:
        assert (own.parts, own.steps) == (("Hub", "Pin"), ("10", "20", "5"))
        assert (own.quantities, own.setup_shares) == ((10, 10, 5), (0.5, 0, 0.75))
    bare = kept.load({"Work": LONG}).paperwork
    assert bare.parts == bare.quantities == bare.setup_shares == ()

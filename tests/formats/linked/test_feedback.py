"""A sheet of feedback is handed to planning, and leaves the shop as it is."""

import pytest

from jaxfjsp.formats.files import feedback_table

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
    table = feedback_table(kept.save(sheets))
    assert list(table.roles.keys() - {"job", "step", "machine"}) == [role]
    assert (table.cells("job"), table.notes.steps) == (["A"], ["10", "20", "10"])
    assert table.columns[table.roles[role]].unit == ("hours" if role == "remaining" else None)


def test_routings_with_states_are_no_feedback(folder):
    sheets = {"Work": WIDE, "Orders": "Order,Due\nA,9\nB,4\n"}
    assert folder.load(sheets).n_operations == 3
    assert feedback_table(folder.save(sheets)) is None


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
    assert feedback_table(path, mapping=mapping).cells("status") == ["running"]

"""Write assembly.xlsx: a made-up shop with operators, a fixture, linked orders and a supplier.

python examples/make_assembly.py
jaxfjsp info examples/assembly.xlsx --start "2027-04-26 06:00"
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

from jaxfjsp.formats.table_writer import Sheet, write_workbook

MONDAY = datetime(2027, 4, 26)


def at(day: int, hour: int) -> datetime:
    """Return an hour of a day, with Monday as day 0."""
    return MONDAY + timedelta(days=day, hours=hour)


# Each product's steps: operation, work centre, set-up, minutes per piece, fixture and lead time.
PRODUCTS = {
    "Frame": [
        ("Cut tubes", "Sawing", 10, 4, None, None),
        ("Weld", "Welding", 30, 18, "Frame jig", None),
        ("Galvanise", "Galvaniser", None, None, None, 2),
    ],
    "Axle": [("Cut bar", "Sawing", 10, 2, None, None), ("Turn", "Turning", 40, 6, None, None)],
    "Handle": [
        ("Cut tube", "Sawing", 5, 1, None, None),
        ("Weld", "Welding", 15, 5, None, None),
        ("Bake paint", "Oven", 90, 0, None, None),
    ],
    "Wheel": [("Turn", "Turning", 20, 2, None, None)],
    "Trolley": [("Assemble", "Fitting", 20, 15, None, None)],
}
SHEETS = {
    "Orders": Sheet(
        ["Order", "Product", "Quantity", "Due", "Needs order"],
        [
            ("WO-301", "Frame", 20, None, None),
            ("WO-302", "Axle", 40, None, None),
            ("WO-303", "Handle", 20, None, None),
            ("WO-304", "Trolley", 20, at(4, 12), "WO-301, WO-302, WO-303"),
            ("WO-305", "Frame", 12, None, None),
            ("WO-306", "Axle", 24, None, None),
            ("WO-307", "Trolley", 12, at(4, 14), "WO-305, WO-306"),
            ("WO-308", "Handle", 60, at(1, 14), None),
            ("WO-309", "Axle", 80, at(2, 14), None),
            ("WO-310", "Wheel", 128, None, None),
        ],
    ),
    "Routings": Sheet(
        [
            *("Product", "Step", "Operation", "Work centre", "Set-up (min)", "Run (min/pc)"),
            *("Fixture", "Lead time (working days)"),
        ],
        [
            (product, 10 * number, *step)
            for product, steps in PRODUCTS.items()
            for number, step in enumerate(steps, 1)
        ],
    ),
    "Machines": Sheet(
        ["Machine", "Work centre", "Shift", "Can pause"],
        [
            ("Saw", "Sawing", "Early", "yes"),
            ("Lathe 1", "Turning", "Early, Late", "yes"),
            ("Lathe 2", "Turning", "Early, Late", "yes"),
            ("Booth 1", "Welding", "Early, Late", "yes"),
            ("Booth 2", "Welding", "Early, Late", "yes"),
            ("Oven", "Oven", "Early, Late", "no"),
            ("Bench 1", "Fitting", "Early, Late", "yes"),
            ("Bench 2", "Fitting", "Early, Late", "yes"),
        ],
    ),
    "Shifts": Sheet(
        ["Shift", "Days", "From", "To"],
        [("Early", "Mon-Fri", "06:00", "14:00"), ("Late", "Mon-Thu", "14:00", "22:00")],
    ),
    "Operators": Sheet(
        ["Operator", "Shift", "Machines at once", "Sawing", "Turning", "Welding"],
        [
            ("Amara", "Early", 1, "x", None, "x"),
            ("Ben", "Early", 2, "x", "x", None),
            ("Chen", "Early", 1, None, None, "x"),
            ("Dana", "Late", 1, None, "x", "x"),
        ],
    ),
    "Crews": Sheet(
        ["Crew", "Machines", "Shift", "Head count"],
        [("Fitters", "Fitting", "Early", 2), ("Fitters", "Fitting", "Late", 1)],
    ),
    "Absences": Sheet(["Operator", "From", "To"], [("Chen", at(1, 6), at(1, 14))]),
    "Parts list": Sheet(
        ["Assembly", "Component", "Qty per"], [("Trolley", "Wheel", 4), ("Trolley", "Bolt", 16)]
    ),
    "Fixtures": Sheet(["Fixture", "Count"], [("Frame jig", 1)]),
}

if __name__ == "__main__":
    target = sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("assembly.xlsx")
    write_workbook(target, SHEETS)

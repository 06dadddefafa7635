"""Write week.xlsx: a made-up week of a machine shop, in which one order is already overdue.

python examples/make_week.py
jaxfjsp info examples/week.xlsx --start "2027-04-26 06:00"
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

from jaxfjsp.formats.table_writer import Sheet, write_workbook

MONDAY = datetime(2027, 4, 26)


def at(day: int, hour: int) -> datetime:
    """Return an hour of a day, with Monday as day 0."""
    return MONDAY + timedelta(days=day, hours=hour)


ORDERS = [
    ("WO-2401", "Pump shaft", 60, None, at(-3, 14), 2),
    ("WO-2402", "Valve body", 45, None, at(1, 14), 3),
    ("WO-2403", "Spur gear", 80, None, at(3, 14), 1),
    ("WO-2404", "Bearing bush", 300, None, at(1, 18), 1),
    ("WO-2405", "Motor bracket", 120, None, at(2, 12), 2),
    ("WO-2406", "Pipe flange", 90, None, at(2, 14), 1),
    ("WO-2407", "Pump shaft", 35, at(1, 8), at(3, 14), 3),
    ("WO-2408", "Valve body", 70, at(1, 8), at(3, 18), 1),
    ("WO-2409", "Bearing bush", 150, None, at(3, 12), 1),
    ("WO-2410", "Spur gear", 40, at(2, 6), at(4, 12), 5),
    ("WO-2411", "Motor bracket", 75, None, at(4, 12), 1),
    ("WO-2412", "Pipe flange", 140, at(2, 10), at(4, 14), 2),
    ("WO-2413", "Pump shaft", 50, None, at(7, 14), 1),
    ("WO-2414", "Valve body", 30, at(3, 6), at(7, 14), 1),
]
# Each product's family, and its steps: operation, work centre, set-up and minutes per piece.
PRODUCTS = {
    "Pump shaft": (
        "steel",
        [
            ("Saw", "Sawing", 10, 1),
            ("Turn", "Turning", 45, 7),
            ("Mill keyway", "Milling", 30, 2.5),
            ("Harden", "Hardening", 240, 0),
            ("Grind", "Grinding", 35, 4),
        ],
    ),
    "Valve body": (
        "brass",
        [
            ("Saw", "Sawing", 10, 1),
            ("Mill faces", "Milling", 60, 9),
            ("Bore", "Turning", 40, 5),
            ("Inspect", "Inspection", 15, 2),
        ],
    ),
    "Spur gear": (
        "steel",
        [
            ("Saw", "Sawing", 10, 1.5),
            ("Turn blank", "Turning", 30, 4),
            ("Cut teeth", "Milling", 75, 8),
            ("Harden", "Hardening", 300, 0),
            ("Grind bore", "Grinding", 30, 3),
            ("Inspect", "Inspection", 20, 1.5),
        ],
    ),
    "Bearing bush": ("brass", [("Turn", "Turning", 35, 1.5), ("Inspect", "Inspection", 10, 0.2)]),
    "Motor bracket": ("aluminium", [("Saw", "Sawing", 10, 0.6), ("Mill", "Milling", 50, 5)]),
    "Pipe flange": (
        "steel",
        [("Saw", "Sawing", 15, 2), ("Turn", "Turning", 30, 4.5), ("Drill", "Milling", 25, 2)],
    ),
}
SHEETS = {
    "Orders": Sheet(["Order", "Product", "Quantity", "Release", "Due", "Weight"], ORDERS),
    "Routings": Sheet(
        ["Product", "Step", "Operation", "Work centre", "Set-up (min)", "Run (min/pc)", "Family"],
        [
            (product, 10 * number, *step, family)
            for product, (family, steps) in PRODUCTS.items()
            for number, step in enumerate(steps, 1)
        ],
    ),
    "Machines": Sheet(
        ["Machine", "Work centre", "Shift", "Can pause"],
        [
            ("Band saw", "Sawing", "Early", "yes"),
            ("CNC lathe 1", "Turning", "Early, Late", "yes"),
            ("CNC lathe 2", "Turning", "Early", "yes"),
            ("Machining centre 1", "Milling", "Early, Late, Night", "yes"),
            ("Machining centre 2", "Milling", "Early", "yes"),
            ("Furnace", "Hardening", "Early, Late", "no"),
            ("Grinder", "Grinding", "Early", "yes"),
            ("Measuring machine", "Inspection", "Early", "yes"),
        ],
    ),
    "Shifts": Sheet(
        ["Shift", "Days", "From", "To"],
        [
            ("Early", "Mon-Fri", "06:00", "14:00"),
            ("Late", "Mon-Thu", "14:00", "22:00"),
            ("Night", "Mon-Wed", "22:00", "06:00"),
        ],
    ),
    "Downtime": Sheet(
        ["Machine", "From", "To"],
        [("CNC lathe 1", at(2, 6), at(2, 12)), ("Furnace", at(3, 14), at(4, 8))],
    ),
    "Changeovers": Sheet(
        ["Work centre", "From", "To", "Time (min)"],
        [
            ("Turning", "steel", "brass", 25),
            ("Turning", "brass", "steel", 15),
            ("Milling", "steel", "brass", 20),
            ("Milling", "steel", "aluminium", 40),
            ("Milling", "brass", "steel", 15),
            ("Milling", "brass", "aluminium", 30),
            ("Milling", "aluminium", "steel", 20),
            ("Milling", "aluminium", "brass", 20),
        ],
    ),
}

if __name__ == "__main__":
    write_workbook(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("week.xlsx"), SHEETS)

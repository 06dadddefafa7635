"""A small workbook with every sheet, for planners to fill in."""

from datetime import datetime

from jaxfjsp.formats.table_writer import Sheet

START = "2027-03-01 06:00"  # which suits its dates

SHEETS = {
    "Orders": Sheet(
        ["Order", "Product", "Quantity", "Release", "Due", "Weight"],
        [
            ["WO-101", "Shaft", 40, None, datetime(2027, 3, 2, 12), 1],
            ["WO-102", "Flange", 25, None, datetime(2027, 3, 1, 18), 3],
            ["WO-103", "Shaft", 15, datetime(2027, 3, 2, 8), datetime(2027, 3, 3, 14), 1],
        ],
    ),
    "Routings": Sheet(
        ["Product", "Step", "Operation", "Work centre", "Set-up (min)", "Run (min/pc)", "Family"],
        [
            ["Shaft", 10, "Saw", "Sawing", 10, 1.5, "steel"],
            ["Shaft", 20, "Turn", "Turning", 40, 6, None],
            ["Flange", 10, "Saw", "Sawing", 10, 2, "aluminium"],
            ["Flange", 20, "Turn", "Turning", 30, 8, None],
        ],
    ),
    "Machines": Sheet(
        ["Machine", "Work centre", "Shift", "Can pause"],
        [
            ["Band saw", "Sawing", "Early", "yes"],
            ["Lathe 1", "Turning", "Early, Late", "yes"],
            ["Lathe 2", "Turning", "Early", "yes"],
        ],
    ),
    "Shifts": Sheet(
        ["Shift", "Days", "From", "To"],
        [["Early", "Mon-Fri", "06:00", "14:00"], ["Late", "Mon-Thu", "14:00", "22:00"]],
    ),
    "Downtime": Sheet(
        ["Machine", "From", "To"],
        [["Lathe 2", datetime(2027, 3, 2, 6), datetime(2027, 3, 2, 10)]],
    ),
    "Changeovers": Sheet(
        ["Work centre", "From", "To", "Time (min)"],
        [["Sawing", "steel", "aluminium", 20], ["Sawing", "aluminium", "steel", 10]],
    ),
    "Help": Sheet(
        ["Topic", "How to fill it in"],
        [
            ["Sheets", "Replace the rows with your own."],
            [None, "Only Routings is needed; delete what you lack."],
            ["Orders", "A row for each order, under a name of its own."],
            [None, "A due date without a time is that day's end."],
            [None, "Weight is the cost of being late; more is worse."],
            ["Routings", "Time is set-up plus quantity times run."],
            [None, "A work centre stands for any of its machines."],
            ["Machines", "One without a shift always works."],
            [None, "Can pause: work may stop for a break and go on."],
            ["Shifts", "They repeat weekly, and may pass midnight."],
            ["Downtime", "Write All as the machine for a holiday."],
            ["Changeovers", "Pairs of families that are left out take no time."],
            ["To check", "jaxfjsp info FILE --start DATETIME"],
        ],
    ),
}

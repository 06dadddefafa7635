"""A small workbook with the usual sheets, for planners to fill in."""

from datetime import datetime

from jaxfjsp.formats.table_writer import Sheet

START = "2027-03-01 06:00"  # which suits its dates

SHEETS = {
    "Orders": Sheet(
        ["Order", "Product", "Quantity", "Release", "Due", "Weight", "Needs order"],
        [
            ["WO-101", "Shaft", 40, None, datetime(2027, 3, 2, 12), 1],
            ["WO-102", "Flange", 25, None, datetime(2027, 3, 1, 18), 3],
            ["WO-103", "Shaft", 15, datetime(2027, 3, 2, 8), datetime(2027, 3, 3, 14), 1],
            ["WO-104", "Hub", 25, None, datetime(2027, 3, 5, 14), 1, "WO-102"],
        ],
    ),
    "Routings": Sheet(
        [
            *("Product", "Step", "Operation", "Work centre", "Set-up (min)", "Run (min/pc)"),
            *("Family", "Tool", "Lead time (working days)"),
        ],
        [
            ["Shaft", 10, "Saw", "Sawing", 10, 1.5, "steel"],
            ["Shaft", 20, "Turn", "Turning", 40, 6, None],
            ["Flange", 10, "Saw", "Sawing", 10, 2, "aluminium"],
            ["Flange", 20, "Turn", "Turning", 30, 8, None, "Face plate"],
            ["Hub", 10, "Anodise", "Anodiser", None, None, None, None, 2],
            ["Hub", 20, "Fit", "Bench", 15, 3],
        ],
    ),
    "Machines": Sheet(
        ["Machine", "Work centre", "Shift", "Can pause"],
        [
            ["Band saw", "Sawing", "Early", "yes"],
            ["Lathe 1", "Turning", "Early, Late", "yes"],
            ["Lathe 2", "Turning", "Early", "yes"],
            ["Bench", None, "Early, Late", "yes"],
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
    "People": Sheet(
        ["Person", "Shift", "Machines", "Machines at once"],
        [["Ada", "Early", "Sawing, Turning", 2], ["Ben", "Late", "Lathe 1", 1]],
    ),
    "Crews": Sheet(
        ["Crew", "Shift", "Machines", "Head count"],
        [["Fitters", "Early", "Bench", 2], ["Fitters", "Late", "Bench", 1]],
    ),
    "Absences": Sheet(
        ["Person", "From", "To"], [["Ada", datetime(2027, 3, 3, 6), datetime(2027, 3, 3, 10)]]
    ),
    "Tools": Sheet(["Tool", "Count"], [["Face plate", 1]]),
    "Parts list": Sheet(["Assembly", "Component", "Qty per"], [["Hub", "Flange", 1]]),
    "Help": Sheet(
        ["Topic", "How to fill it in"],
        [
            ["Sheets", "Replace the rows with your own."],
            [None, "Only Routings is needed; delete what you lack."],
            ["Orders", "A row for each order, under a name of its own."],
            [None, "A due date without a time is that day's end."],
            [None, "Weight is the cost of being late; more is worse."],
            [None, "Needs order: those that must be finished first."],
            ["Routings", "Time is set-up plus quantity times run."],
            [None, "A work centre stands for any of its machines."],
            [None, "A step with a lead time is done by a supplier."],
            ["Machines", "One without a shift always works."],
            [None, "Can pause: work may stop for a break and go on."],
            ["Shifts", "They repeat weekly, and may pass midnight."],
            ["Downtime", "Write All as the machine for a holiday."],
            ["Changeovers", "Pairs of families that are left out take no time."],
            ["People", "A machine needs one of those who are listed for it."],
            [None, "A machine that nobody lists runs alone."],
            ["Crews", "A row for each shift, with the heads that work it."],
            ["Tools", "An operation holds the tool that its row names."],
            ["Parts list", "An assembly waits for the orders of its components."],
            ["To check", "jaxfjsp info FILE --start DATETIME"],
        ],
    ),
}

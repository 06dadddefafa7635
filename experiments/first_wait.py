"""The wall time of whole commands with an empty cache, beside another checkout's.

    git worktree add ../before 2591e9a
    python experiments/first_wait.py ../before

Both checkouts run on this Python and its libraries, in turns, and search for one second.
The section ctrl-c times only this checkout, from the signal to the written plan.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from harness import NO_DISK_CACHE, launch, parser, print_table

ROOT = Path(__file__).resolve().parents[1]
WEEK = ["plan", str(ROOT / "examples/week.xlsx"), "--start", "2027-04-26 06:00"]
SESSIONS = {  # commands that share a cache
    "plan": {
        "plan the example week": [*WEEK, "--out", "monday.xlsx"],
        "plan it again": [
            *WEEK,
            *("--previous", "monday.xlsx", "--now", "2027-04-27 10:00", "--out", "tuesday.xlsx"),
        ],
    },
    "solve": {"solve mk10": ["solve", "mk10"]},
}
LOAD_ALL = "import jaxfjsp.cli.main, jaxfjsp.engine.solve, jaxfjsp.report.summary, xlsxwriter"


def wall_seconds(checkout: Path, bytecode: str, commands: list[list[str]]) -> list[float]:
    """Run the commands one after another, from an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "PYTHONPATH": str(checkout),
            "PYTHONPYCACHEPREFIX": bytecode,
            "PYTHONDONTWRITEBYTECODE": "",
            "JAXFJSP_CACHE": folder,
            NO_DISK_CACHE: "",
        }

        def run(*words: str) -> float:
            began = time.perf_counter()
            ran = subprocess.run(
                [sys.executable, *words],
                cwd=folder,
                env=environment,
                capture_output=True,
                text=True,
            )
            if ran.returncode:
                sys.exit(f"{checkout}: {' '.join(words)} failed:\n{ran.stderr}")
            return time.perf_counter() - began

        # An installed package has its bytecode, and a download is not the wait in question.
        run("-c", LOAD_ALL + "; jaxfjsp.read('mk10')" * any("mk10" in each for each in commands))
        return [run("-m", "jaxfjsp", *words, "--time-limit", "1") for words in commands]


def compare(options: argparse.Namespace) -> None:
    checkouts, rows = (options.other.resolve(), ROOT), []
    with tempfile.TemporaryDirectory() as bytecode:
        for session in (SESSIONS[name] for name in options.sections if name in SESSIONS):
            repeats = [
                [wall_seconds(each, bytecode, list(session.values())) for each in checkouts]
                for _ in range(options.repeats)
            ]
            parts = {name: slice(k, k + 1) for k, name in enumerate(session)}
            for name, part in (parts | ({"both": slice(None)} if len(parts) > 1 else {})).items():
                other, own = (median(sum(each[side][part]) for each in repeats) for side in (0, 1))
                rows.append([name, f"{other:.1f}", f"{own:.1f}", f"{own / other:.2f}"])
    header = ["Command", "The other", "This checkout", "Ratio"]
    if rows:
        print_table(f"Seconds of wall time, the median of {options.repeats}", header, rows)


def seconds_to_answer(delay: float) -> float:
    """Press Ctrl-C so long after a first plan has begun."""
    with tempfile.TemporaryDirectory() as folder:
        own = {"PYTHONPATH": str(ROOT), "JAXFJSP_CACHE": folder, NO_DISK_CACHE: ""}
        with subprocess.Popen(
            [sys.executable, "-m", "jaxfjsp", *WEEK, "--out", "plan.xlsx"],
            cwd=folder,
            env=os.environ | own,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            time.sleep(delay)
            pressed = time.perf_counter()
            process.send_signal(signal.SIGINT)
        seconds = time.perf_counter() - pressed
        if not Path(folder, "plan.xlsx").exists():
            sys.exit(f"Ctrl-C after {delay} s left no plan")
    return seconds


def interrupt(options: argparse.Namespace) -> None:
    if "ctrl-c" in options.sections:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # else a child may ignore it
        rows = ([delay, f"{seconds_to_answer(delay):.2f}"] for delay in (1.5, 2, 3, 5, 7, 9, 12))
        print_table("Ctrl-C during a first plan", ["After seconds", "Seconds to answer"], rows)


if __name__ == "__main__":
    arguments = parser(__doc__, [*SESSIONS, "ctrl-c"])
    arguments.add_argument("other", type=Path, help="the root of the checkout to compare with")
    arguments.add_argument("--repeats", type=int, default=3)
    given = arguments.parse_args()
    if not (given.other / "jaxfjsp/__main__.py").is_file():
        arguments.error(f"{given.other} is no checkout of jaxfjsp")
    launch(given, compare, interrupt)

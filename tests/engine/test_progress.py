import io
import re
import sys

import pytest

from jaxfjsp import InputError, solve
from jaxfjsp.engine.progress import announce_compiling, reporter
from tests.tiny import SHOP, Sampler


def search(progress):
    solve(SHOP, Sampler, seeds=1, evaluations=40, progress=progress)


def test_a_log_gets_a_line_for_each_tenth(capsys):
    with reporter(True, "Searching") as report:
        for fraction in (0, 0.01, 0.31, 0.39, 1):
            report(fraction)
    assert capsys.readouterr() == (
        "",
        "Searching [----------] 0%\nSearching [###-------] 30%\nSearching [##########] 100%\n",
    )


@pytest.mark.parametrize(("is_kept", "words"), [(True, "kept on disk"), (False, "program ends")])
def test_compiling_is_announced_once_and_only_to_a_display(is_kept, words, capsys):
    with reporter(True, "Searching"):
        announce_compiling(is_kept)
        announce_compiling(is_kept)
    announce_compiling(is_kept)
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("Compiling") and words in line


def test_a_terminal_gets_a_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    search(True)
    assert re.search("Starting.*Searching.*━.*100%", screen.getvalue(), re.DOTALL)


def test_false_is_silent_and_anything_else_is_refused(capsys):
    search(False)
    assert capsys.readouterr() == ("", "")
    with pytest.raises(InputError, match="progress: needs True, or a function"):
        search("bar")


def test_a_notebook_gets_one_bar_that_is_updated(tmp_path, monkeypatch):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import KernelManager

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    manager, messages = KernelManager(ip="127.0.0.1", connection_file=str(tmp_path / "k.json")), []
    manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(300)
        cell = (
            "from jaxfjsp.engine.progress import reporter\n"
            "with reporter(True, 'Searching') as report: _ = [*map(report, (0, 0.5, 0.501, 1))]"
        )
        client.execute_interactive(cell, output_hook=messages.append, timeout=300)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [each for each in messages if each["msg_type"] not in ("status", "execute_input")]
    assert [each["msg_type"] for each in shown] == ["display_data"] + ["update_display_data"] * 3
    assert len({each["content"]["transient"]["display_id"] for each in shown}) == 1
    assert '<progress max="100" value="50">' in shown[2]["content"]["data"]["text/html"]

"""A session in a real, fresh IPython kernel, which listens on the loopback interface."""

import base64
import io
import sys
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Return a function that runs a cell, and returns what a front end would be sent to show."""
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    with pytest.MonkeyPatch.context() as patch:
        home = tmp_path_factory.mktemp("notebook")
        for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR"):
            patch.setenv(name, str(home))
        patch.delenv("MPLBACKEND", raising=False)
        manager, client = start_new_kernel(startup_timeout=300, cwd=ROOT)

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=600)
        assert reply["content"]["status"] == "ok", reply["content"].get("traceback")
        assert not [each["content"] for each in messages if each["msg_type"] == "stream"]
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        assert manager.ip == "127.0.0.1"
        assert run("import sys; sys.prefix") == [{"text/plain": repr(sys.prefix)}]
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.fixture(scope="module")
def solving(cell):
    return cell(
        "import jaxfjsp\n"
        "from jaxfjsp.report import *\n"
        "from tests.tiny import Sampler\n"
        "shop = jaxfjsp.read('examples/workshop.csv')\n"
        "result = jaxfjsp.solve(shop, Sampler, seeds=30, evaluations=40, progress=True)\n"
        "result"
    )


def test_a_search_shows_a_bar_and_then_a_line(solving, cell):
    *bars, result = solving
    assert all("<progress" in bar["text/html"] for bar in bars)
    assert (bars[0]["text/plain"], bars[-1]["text/plain"]) == ("Starting", "Searching 100%")
    assert bars[1]["text/plain"].startswith("Compiling the search. This happens once")
    assert result["text/plain"].startswith("<Result of sampler on 'workshop': 30 runs, a front of")
    for shown in result, *cell("shop"), *cell("result.runs[0]"), *cell("result.pick()"):
        assert len(shown["text/plain"]) < 150


def test_each_plot_appears_once_with_no_magic_and_none_is_left_open(solving, cell):
    shown = cell("plot_gantt(result)\nplot_front(result)\nplot_convergence(result);")
    pictures = [Image.open(io.BytesIO(base64.b64decode(each["image/png"]))) for each in shown]
    assert len(pictures) == 3
    assert all(len(picture.convert("L").getcolors()) > 50 for picture in pictures)
    assert cell("sys.modules['matplotlib.pyplot'].get_fignums()") == [{"text/plain": "[]"}]


def test_tables_go_into_pandas_which_nothing_else_loads(solving, cell):
    cell("tables = [f(result) for f in (front_rows, run_rows, history_rows, schedule_rows)]")
    cell("assert 'pandas' not in sys.modules")
    pytest.importorskip("pandas")
    [shown] = cell(
        "import pandas\n"
        "front, runs, history, schedule = map(pandas.DataFrame, tables)\n"
        "assert len(runs) == 30 and runs.makespan.min() == result.front[0].objectives[0]\n"
        "assert list(history.groupby('seed').makespan.min()) == list(runs.makespan)\n"
        "assert schedule.end.max() == result.pick().objectives[0]\n"
        "front"
    )
    assert "<th>makespan</th>" in shown["text/html"]

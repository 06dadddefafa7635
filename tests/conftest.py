"""For every test: the optional reference material, a sealed-off environment, quick compiling."""

import gc
import os
import socket
from pathlib import Path

import jax
import pytest

from jaxfjsp.engine import program
from jaxfjsp.engine.compiling import options

SHARED = Path(__file__).resolve().parents[2] / "shared"
UNPOLISHED = "--xla_backend_optimization_level=0"


def pytest_configure():
    """Tests compile for far longer than they search, so most of their code is left unpolished."""
    if UNPOLISHED not in (flags := os.environ.get("XLA_FLAGS", "")):
        os.environ["XLA_FLAGS"] = f"{UNPOLISHED} {flags}".strip()
    program.options_for = _polishing_only_steps
    gc.set_threshold(100_000)  # tracing makes millions of objects that stay


def _polishing_only_steps(function, algorithm, problem, device):
    """A search's steps in the CPU's layout are compiled as they are for users."""
    chosen = options.options_for(function, algorithm, problem, device)
    is_polished = function == "advance" and problem.layout == "cpu"
    return chosen if is_polished else options._at_level(0, chosen)


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and reference programs that may lie beside the checkout."""
    if not (SHARED / "instances").is_dir():
        pytest.skip("needs the public instances and reference programs beside the checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def sealed_environment(pytestconfig, tmp_path_factory):
    """Keep tests, and the commands they start, away from the user's caches and the network."""
    kept = getattr(pytestconfig, "cache", None)  # where workers and later runs share compiled code
    cache = kept.mkdir("caches") if kept else tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patch, socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))  # held but not listening, so connections are refused
        patch.setenv("JAXFJSP_DATA_URL", f"http://127.0.0.1:{unanswered.getsockname()[1]}/")
        patch.setenv("JAXFJSP_CACHE", str(cache / "jaxfjsp"))
        patch.setenv("JAXFJSP_NO_COMPILE_CACHE", "0")
        patch.setenv("XDG_CACHE_HOME", str(cache))
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        for name in ("JAXFJSP_DATA", "FORCE_COLOR", "TTY_COMPATIBLE", "COLUMNS"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def compilations():
    """A list that grows whenever XLA compiles something."""
    events = []

    def listen(event, *_, **__):
        events.extend([event] * event.endswith("backend_compile_duration"))

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)

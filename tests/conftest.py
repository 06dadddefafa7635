"""Fixtures for every test: the optional reference material, and a sealed-off environment."""

import os
import socket
from pathlib import Path

import jax
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public instances and reference programs that may lie beside the checkout."""
    if not (SHARED / "instances").is_dir():
        pytest.skip("needs the public instances and reference programs beside the checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def sealed_environment(tmp_path_factory):
    """Keep tests, and the commands they start, away from the user's caches and the network."""
    own = tmp_path_factory.getbasetemp()  # workers share compiled code in the folder above theirs
    cache = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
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

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from jaxfjsp import InputError, Instance, read, write
from jaxfjsp.formats import catalogue

TEXT = b"1 2\n2 2 0 4 1 6 1 1 3\n"
SHOP = Instance([[{0: 4, 1: 6}, {1: 3}]])
TOY = catalogue.Benchmark(
    "toy1", "toys/toy1.txt", 7, 7, hashlib.sha256(TEXT).hexdigest(), SHOP.fingerprint
)


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(404 if self.server.content is None else 200)
        self.end_headers()
        self.wfile.write(self.server.content or b"")

    def log_message(self, *_):
        """Keep the test's output clean."""


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A local server for a catalogue that holds one toy benchmark, and an empty cache."""
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.content = [], TEXT
        server.cached = tmp_path / "cache/instances" / TOY.path
        monkeypatch.setattr(catalogue, "benchmarks", lambda: {TOY.name: TOY})
        monkeypatch.setenv("JAXFJSP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("JAXFJSP_DATA_URL", f"http://127.0.0.1:{server.server_port}/base")
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_benchmark_is_downloaded_once(mirror):
    assert read("toy1") == read("TOY1") == SHOP
    assert read("TOY1").name == "toy1"
    assert mirror.requests == ["/base/toys/toy1.txt"]


def test_a_spoilt_cache_is_mended(mirror):
    read("toy1")
    mirror.cached.write_bytes(TEXT[:-3])
    assert read("toy1") == SHOP
    assert len(mirror.requests) == 2


@pytest.mark.parametrize(
    ("content", "cause"), [(TEXT + b"\n", "does not match its checksum"), (None, "answered 404")]
)
def test_a_bad_download_is_refused_and_not_kept(mirror, content, cause):
    mirror.content = content
    with pytest.raises(InputError, match=f"^toy1: cannot fetch .*{cause}.*JAXFJSP_DATA"):
        read("toy1")
    assert not mirror.cached.exists()


def test_a_server_that_does_not_answer_is_explained(mirror, monkeypatch):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setenv("JAXFJSP_DATA_URL", f"http://127.0.0.1:{unanswered.getsockname()[1]}")
        with pytest.raises(InputError, match="the server cannot be reached"):
            read("toy1")


def test_the_data_folder_comes_first_and_must_hold_the_right_shop(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("JAXFJSP_DATA", str(tmp_path))
    (tmp_path / "toys").mkdir()
    (tmp_path / TOY.path).write_bytes(TEXT.replace(b"\n", b"\r\n"))
    assert read("toy1") == SHOP
    (tmp_path / TOY.path).write_bytes(TEXT.replace(b"6", b"5"))
    with pytest.raises(InputError, match="not the benchmark toy1"):
        read("toy1")
    assert mirror.requests == []


def test_a_file_comes_before_a_benchmark_of_its_name(mirror, tmp_path):
    (tmp_path / "toy1").write_text("1 1 1\n1 1 1 9\n")
    assert read("toy1").min_total_time == 9


def test_a_benchmark_is_known_by_its_content(mirror, tmp_path):
    write(SHOP, tmp_path / "from-1.fjs")
    assert catalogue.best_known(read("from-1.fjs")) == TOY
    assert catalogue.best_known(Instance(SHOP.jobs, machines=["Saw", "Mill", "Idle"])) == TOY
    assert catalogue.best_known(Instance(SHOP.jobs, release=[1], name="toy1")) is None


def test_the_checksums_are_those_of_the_public_files(shared):
    for benchmark in catalogue.benchmarks().values():
        content = (shared / "instances" / benchmark.path).read_bytes()
        assert hashlib.sha256(content).hexdigest() == benchmark.sha256

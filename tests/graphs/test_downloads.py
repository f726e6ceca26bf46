import gzip
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from fiedler_abm import InputError, read_graph
from fiedler_abm.graphs import downloads
from fiedler_abm.graphs.readers import read_network

EDGES = b"a b\nb c\n"


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    """A local server that stands in for Facebook's publisher; yields the file that it serves."""
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    root = f"http://127.0.0.1:{server.server_port}"
    urls = (f"{root}/moved/edges.txt.gz", f"{root}/edges.txt.gz")
    dataset = downloads.Dataset("", "edges.txt", urls, read_network(EDGES, name="a.txt").digest())
    monkeypatch.setitem(downloads.DATASETS, "facebook", dataset)
    monkeypatch.setattr(downloads, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("FIEDLER_ABM_DATA", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield tmp_path / "edges.txt.gz"
    server.shutdown()
    server.server_close()


def test_it_downloads_once_from_the_first_address_that_works(publisher):
    publisher.write_bytes(gzip.compress(EDGES.replace(b"\n", b"\r\n")))
    assert list(read_graph("facebook")) == ["a", "b", "c"]
    publisher.unlink()
    assert list(read_graph("facebook")) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "served",
    [None, gzip.compress(b"a b\nb d\n"), gzip.compress(EDGES)[:15]],
    ids=["missing", "another graph", "cut off"],
)
def test_a_failed_download_keeps_nothing_and_says_what_to_put_where(publisher, served):
    if served:
        publisher.write_bytes(served)
    with pytest.raises(InputError, match=r"Get http.*edges\.txt inside it, in .*cache"):
        read_graph("facebook")
    assert not list((publisher.parent / "cache").iterdir())


def test_a_copy_of_ones_own_is_checked_too(publisher, monkeypatch):
    monkeypatch.setenv("FIEDLER_ABM_DATA", str(publisher.parent))
    publisher.with_suffix("").write_bytes(EDGES)
    assert len(read_graph("facebook")) == 3
    publisher.with_suffix("").write_bytes(EDGES + b"c d\n")
    with pytest.raises(InputError, match="not the published facebook graph"):
        read_graph("facebook")


def test_the_real_files_have_the_recorded_digests(data):
    assert [len(read_graph(name)) for name in downloads.DATASETS] == [62, 4039]

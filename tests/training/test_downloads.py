import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from taggers.training import downloads

BODY = b"hello\n"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(404 if self.path.startswith("/missing") else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write(
            {"cut": BODY[:3], "corrupt": BODY.upper()}.get(self.path.split("/")[1], BODY)
        )

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    git_hash = "ce013625030ba8dba906f756967f9e9ca394464a"
    monkeypatch.setitem(
        downloads.TREEBANKS, "toy", downloads.Listing("UD_Toy", "CC0", (git_hash,) * 3)
    )
    monkeypatch.setenv("TAGGERS_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(downloads, "SOURCE", server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_treebank_is_fetched_once(cli, mirror):
    paths = cli("data", "get", "toy").split()
    assert [Path(path).read_bytes() for path in paths] == [BODY] * 3
    assert cli("data", "get", "toy").split() == paths
    assert mirror.requests == [f"/UD_Toy/r2.17/toy-ud-{split}.conllu" for split in downloads.SPLITS]


@pytest.mark.parametrize("fault", ["cut", "corrupt", "missing"])
def test_a_bad_download_leaves_nothing(cli, mirror, tmp_path, fault):
    assert "try again" in cli("data", "get", "toy", "--source", f"{mirror.url}/{fault}", fails=True)
    assert os.listdir(tmp_path) == []


def test_an_unknown_name_lists_the_known(cli, mirror):
    assert "he_htb" in cli("data", "get", "klingon", fails=True)

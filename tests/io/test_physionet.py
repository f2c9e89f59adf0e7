"""Downloads, from a server on loopback that is laid out like PhysioNet."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from wfdb.io import download

from quietlead import QuietleadError, Record, read, write
from quietlead.io import _physionet

RECORD = Record(np.eye(2, 500), 360, annotation_files={"atr": b"\x05\x04\0\0"})


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        self.server.requests.append(self.path)

    def do_GET(self):
        if self.path.rstrip("/").rpartition("/")[2] != self.server.stalls_on:
            super().do_GET()
            return
        self.wfile.write(self.server.last_words)
        self.rfile.read()  # until the client hangs up


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    root = tmp_path / "site"
    (root / "content/db").mkdir(parents=True)
    (root / "content/db/index.html").write_text("<p>Version: 1.0.2</p>")
    write(root / "files/db/1.0.2/p1/100", RECORD)
    (root / "files/db/1.0.2/ANNOTATORS").write_text("atr\treference\nqrs\tdetected\n")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as server:
        server.requests, server.folder = [], root / "files/db/1.0.2/p1"
        server.stalls_on = None
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "PN_CONTENT_URL", f"{url}/content/")
        monkeypatch.setattr(download.config, "db_index_url", f"{url}/files/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("QUIETLEAD_CACHE", str(tmp_path / "cache"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("name", ["db/p1/100", "db/1.0.2/p1/100.hea"])
def test_record_is_downloaded_once(site, capsys, name):
    record = read(f"physionet:{name}")
    np.testing.assert_array_equal(record.signals, RECORD.signals)
    assert record.annotation_files == RECORD.annotation_files
    site.requests.clear()
    assert read(f"physionet:{name}").fs == 360
    assert (site.requests, capsys.readouterr().out) == ([], "")


def test_segments_are_downloaded(site):
    (site.folder / "all.hea").write_text("all/3 2 360 1100\n100 500\n~ 100\n100 500\n")
    np.testing.assert_array_equal(read("physionet:db/p1/all").signals[:, 600:], RECORD.signals)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("db/p1/7", "no record"),
        ("other/100", "no record"),
        ("db", "must name"),
        ("db/../100", "must name"),
        ("db/p1/short", "cut short"),
        ("db/p1/outside", "is a path"),
    ],
)
def test_failure_is_explained_and_not_cached(site, tmp_path, name, message):
    (site.folder / "short.hea").write_text("short 1 360 9999\n100.dat 16\n")
    (site.folder / "outside.hea").write_text("outside 1 360 1\n../ANNOTATORS 16\n")
    with pytest.raises(QuietleadError, match=message):
        read(f"physionet:{name}")
    assert not any(path.is_file() for path in (tmp_path / "cache").rglob("*"))


@pytest.mark.parametrize("last_words", [b"", b"HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\n12"])
@pytest.mark.parametrize("file", ["db", "100.dat", "ANNOTATORS", "100.atr"])
def test_silent_server_is_given_up_and_can_be_tried_again(site, monkeypatch, file, last_words):
    with monkeypatch.context() as patch:
        patch.setattr(_physionet, "_LONGEST_SILENCE", 0.1)
        site.stalls_on, site.last_words = file, last_words
        with pytest.raises(QuietleadError, match=r"timed out.*try again"):
            read("physionet:db/p1/100")
    site.stalls_on = None
    assert read("physionet:db/p1/100").annotation_files == RECORD.annotation_files

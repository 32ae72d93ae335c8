import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from episwarm import DataError, datasets


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        text = server.files.get(self.path.rpartition("/")[2])
        if text is None:
            self.send_error(404)
            return
        self.send_response(200)
        if server.states_length:
            self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text.encode()[: server.cut])

    def log_message(self, *args):
        pass


@pytest.fixture
def server(jhu_files, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.files, server.requests, server.cut, server.states_length = jhu_files, 0, None, True
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_boarding_school():
    school = datasets.boarding_school()
    active = school.frame["active"]
    assert (school.population, len(active), active["1978-01-27"]) == (763, 14, 298)


def test_download_is_announced_and_cached(server, tmp_path, capsys):
    assert datasets.jhu("Atlantis", cache=tmp_path, url=server.url).population == 9000
    assert server.url in capsys.readouterr().err
    assert list(datasets.jhu(cache=tmp_path, url=server.url)) == ["Atlantis", "Korea, South"]
    assert server.requests == 4


@pytest.mark.parametrize(("states_length", "message"), [(True, "cut off"), (False, "truncated")])
def test_a_cut_transfer_is_not_cached(server, tmp_path, states_length, message):
    server.cut, server.states_length = -6, states_length
    with pytest.raises(DataError, match=message):
        datasets.jhu(cache=tmp_path, url=server.url)
    assert not list(tmp_path.iterdir())
    server.cut = None
    assert len(datasets.jhu(cache=tmp_path, url=server.url)) == 2


@pytest.mark.parametrize(("text", "message"), [(None, "404"), ("<html>Sign in", "web page")])
def test_a_wrong_answer_is_not_cached(server, tmp_path, text, message):
    server.files = dict.fromkeys(server.files, text)
    with pytest.raises(DataError, match=message):
        datasets.jhu(cache=tmp_path, url=server.url)
    assert not list(tmp_path.iterdir())


def test_offline(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(DataError, match=r"offline.*EPISWARM_DATA"):
        datasets.jhu(cache=tmp_path, url=server.url)


def test_a_local_copy_is_preferred(server, jhu_folder, monkeypatch):
    monkeypatch.setattr("episwarm.datasets._jhu._PUBLISHER", server.url)
    monkeypatch.setenv("EPISWARM_DATA", str(jhu_folder))
    assert datasets.jhu("Atlantis").population == 9000
    assert server.requests == 0

import queue
import threading

import pytest

from railnet.cli.main import app
from railnet.draw.view.server import Server


@pytest.fixture
def serve(monkeypatch, tmp_path, capsys):
    """Runs `railnet view` in a thread until the test ends, and returns its server."""
    monkeypatch.chdir(tmp_path)
    started, running, forever = queue.Queue(), [], Server.serve_forever

    def serve_forever(server):
        started.put(server)
        forever(server, 0.01)

    def command(words):
        try:
            app(["view", "--no-browser", *map(str, words)], standalone_mode=False)
        except Exception as error:
            started.put(error)

    def start(*words):
        (thread := threading.Thread(target=command, args=[words], daemon=True)).start()
        if isinstance(server := started.get(timeout=120), Exception):
            raise server
        running.append((server, thread))
        assert capsys.readouterr().out == f"{server.url}\n"
        return server

    monkeypatch.setattr(Server, "serve_forever", serve_forever)
    yield start
    for server, thread in running:
        server.shutdown()
        thread.join()

"""What the view's server answers, and what it refuses."""

import json
import random
import shlex
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import railnet
from railnet.draw.view.server import MOST_BYTES
from railnet.wording import summary
from tests.io.mutations import mutated_json, places
from tests.test_hostile_names import hostile_yard
from tests.yards import DATA, fork

JSON = {"Content-Type": "application/json"}
MOVE = {"from": {"text": "a+@50"}, "to": {"text": "b+@50"}, "length": "100"}


def request(url, path, body=None, headers=JSON):
    """Always sent to the server at `url`, whatever the headers say."""
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode(), reply.headers


def ask(server, path, question):
    status, text, _ = request(server.url, path, json.dumps(question))
    assert status == 200, text
    return json.loads(text)


def pasted(run, command):
    """The last route that a command finds, when a shell has read it."""
    script = f"railnet() {{ printf '%s\\0' \"$@\"; }}; {command}"
    words = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    for old in Path().glob("again*.json"):
        old.unlink()
    status, _, err = run(*words.decode().split("\0")[:-1], "--out", "again.json")
    assert status == 0, (command, err)
    return railnet.load_route(max(Path().glob("again*.json"), key=lambda file: file.stem))


def test_it_listens_on_loopback_and_answers_only_its_own_page(serve):
    server = serve("tiny")
    host, port = server.socket.getsockname()
    assert host == "127.0.0.1"
    own, named = f"{host}:{port}", f"localhost:{port}"
    for headers, status in [
        ({"Host": own, "Origin": f"http://{own}"}, 200),
        ({"Host": named, "Origin": f"http://{named}"}, 200),
        ({"Host": f"other.invalid:{port}"}, 403),
        ({"Host": f"{own}.other.invalid"}, 403),
        ({"Host": host}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://other.invalid"}, 403),
        ({"Origin": f"http://{host}:{port + 1}"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        for path, body in (("/", None), ("/route", json.dumps(MOVE))):
            found, _, sent = request(server.url, path, body, JSON | headers)
            assert (found, sent["Access-Control-Allow-Origin"]) == (status, None), headers
    policy = request(server.url, "/")[2]["Content-Security-Policy"]
    assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(policy.split("; "))


def test_it_serves_no_file(serve, tmp_path):
    Path("mine.txt").write_text("mine")
    railnet.save(fork(), "yard.json")
    server, up = serve("yard.json"), f"{tmp_path.name}/mine.txt"
    own = "/mine.txt", "/yard.json", "/map.js", "/web/map.js", str(tmp_path / "mine.txt")
    for path in (*own, f"/../{up}", f"/%2e%2e/{up}", "/yard/../mine.txt"):
        assert request(server.url, path)[:2] == (404, "Not Found")


@pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")
def test_a_bad_question_is_refused_and_the_next_is_answered(serve):
    server = serve("tiny")
    for body, headers, status in [
        ("{", JSON, 400),
        ("[" * 100_000, JSON, 400),
        ("", {"Content-Type": "text/plain"}, 415),
        ("", JSON | {"Content-Length": str(MOST_BYTES + 1)}, 413),
        ("", JSON | {"Content-Length": "-1"}, 411),
    ]:
        assert request(server.url, "/route", body, headers)[0] == status
    whole = MOVE | {
        "from": {"track": 1, "along": 100, "forward": True, "either_way": False},
        "parked": [{"track": 2, "along": 400, "length": "60", "name": "x"}],
        "closed": [1],
        "by": "time",
    }
    chance, statuses = random.Random(0), set()
    for _ in range(400):
        damaged, _ = mutated_json(chance, whole, chance.choice(list(places(whole))))
        statuses.add(request(server.url, "/route", json.dumps(damaged))[0])
    assert statuses == {200, 400}
    assert ask(server, "/route", MOVE)["routes"][0]["summary"].startswith("300 m, 1 reversal")


def assert_commands_match(run, server, tracks, tries):
    chance, found = random.Random(1), 0

    def place():
        along = {"along": chance.uniform(0, 200)} if chance.random() < 0.6 else {}
        flags = {"forward": chance.random() < 0.5, "either_way": chance.random() < 0.4}
        return {"track": chance.choice(tracks), **along, **flags}

    for _ in range(tries):
        question = {"from": place(), "to": place(), "length": chance.choice(["60", "123.4"])}
        question |= {"by": chance.choice(["time", "distance"]), "closed": [chance.choice(tracks)]}
        question |= {"parked": [place() | {"length": "30.5"}]}
        routes = ask(server, "/alternatives", question)["routes"]
        for shown in routes[:1] + routes[1:][-1:]:
            route = pasted(run, shown["command"])
            ids, paths = list(route.yard.tracks), shown["scene"]["paths"]
            legs = [paths[spell[2]] for spell in shown["scene"]["stock"][0]["spells"][1:]]
            assert summary(route) == shown["summary"]
            assert [[ids[dart // 2] for dart in leg] for leg in legs] == [
                [heading.track for heading in leg.path] for leg in route.legs
            ]
            found += 1
    assert found >= tries / 2


def test_the_command_finds_the_same_route(serve, run):
    flags = "--margin 5 --pull-speed 15km/h --push-speed 1mph --reversal-time 2min"
    tracks = range(len(railnet.load("flat-yard").tracks))
    assert_commands_match(run, serve("flat-yard", *flags.split()), tracks, 12)


def test_a_shell_takes_names_in_the_command_as_text(serve, run):
    file = Path(hostile_yard("flat-yard")[0])
    # No command's word can hold a NUL.
    file.write_text(file.read_text().replace("\\u0000", "$(echo) `echo` !!"))
    assert_commands_match(run, serve(file), range(len(railnet.load(file).tracks)), 12)


@pytest.mark.parametrize("name", ["osm/koeln-gremberg.osm", "robust-rail/kleine-binckhorst.json"])
def test_the_command_on_a_real_yard(serve, run, real_yards, real_yard, name):
    tracks = [at for at, t in enumerate(real_yard(name).tracks.values()) if t.length > 70]
    assert_commands_match(run, serve(real_yards / name), tracks, 3)


def test_the_command_works_in_another_folder(serve, run, monkeypatch):
    Path("my yard").mkdir()
    Path("my yard/tracks.csv").write_text("track,from,to,length\na,A,B,500\n")
    question = MOVE | {"to": {"text": "a+@300"}}
    (route,) = ask(serve("my yard"), "/route", question)["routes"]
    monkeypatch.chdir("my yard")
    assert run(*shlex.split(route["command"])[1:])[0] == 0


def test_bad_input(serve, run):
    plan = json.loads((DATA / "route-v1.json").read_text())
    Path("false.json").write_text(json.dumps(plan | {"distance": 1}))
    for words, status, message in [
        (("tiny", "--port", serve("tiny").server_address[1]), 2, "cannot listen on port"),
        (("tiny", "--port", 70_000), 2, "from 0 to 65535"),
        (("tiny", "--closed", "leed"), 2, "the nearest is 'lead'"),
        (("tiny", "--parked", "a=600"), 2, "600"),
        (("missing.json",), 2, "no such file"),
        ((DATA / "route-v1.json", "--length", 5), 2, "takes only --port"),
        (("false.json",), 1, "breaks the rule 'figures'"),
    ]:
        found, out, err = run("view", "--no-browser", *words)
        assert (found, out, message in err) == (status, "", True), err


def test_ctrl_c_ends_it_quietly():
    command = [sys.executable, "-m", "railnet", "view", "tiny", "--no-browser"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A CI job may ignore it.
    ) as process:
        try:
            assert request(process.stdout.readline().strip(), "/")[0] == 200
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read().count("\n")) == (0, 1)

"""Files as people save them, broken and hostile ones, and the real ones."""

import json
import random
import re
from collections import Counter
from contextlib import suppress

import pytest

import railnet
from railnet.io.exchange import elements, limits
from tests.dispatch import small as shifts
from tests.exchange.small import RAILML_2, TEXTS
from tests.exchange.test_railml import branch, railml, track
from tests.repositioning import small as crowds
from tests.routing.test_against_mover import SEEDS
from tests.yards import random_moves

BRANCHES = "".join(branch(n, 0, "") for n in range(99))
ODD = ["", " ", "95 200", *"0 1 -1 1e-9 1e11 1e999 nan a b S c1 a:to".split()]  # noqa: SIM905
ODD_JSON = [None, True, 0, 1, 3, -1, 1e-9, 1e300, 10**30]
ODD_JSON += ["", "a", "1", "\ud800", [], [[]], [1, 1], {}]


@pytest.mark.parametrize("kind", TEXTS)
def test_every_way_of_saving_gives_one_yard(load, kind):
    text, yard = TEXTS[kind], load(TEXTS[kind])
    assert "Süd" in {track.name for track in yard.tracks.values()}
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for ending in ("\r\n", "\r"):
            assert load(("\n  " + text).replace("\n", ending).encode(encoding)) == yard, encoding
    assert railnet.load(json.loads(railnet.to_json(yard))) == yard


@pytest.mark.parametrize("kind", TEXTS)
def test_a_file_that_is_cut_short_is_refused(load, kind):
    text = TEXTS[kind].strip()
    for size in range(1, len(text), 23):
        with pytest.raises(railnet.InputError):
            load(text[:size])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><railml v="&b;"/>', "entities"),
        ('<!DOCTYPE railml SYSTEM "other.dtd"><railml/>', "entities"),
        ("<railml>" + "<a>" * 200, "nested over 100 deep"),
        ("<railml>" + "<a/>" * 1000, "limit of 999 elements"),
        ("<railml " + 'a="" ' * 1000, "limit of 999 attributes"),
        ('<railml a="' + "a" * 6000, "a tag or a text in the XML is over the limit"),
        (RAILML_2[:-30], "line 15: .*cut short"),
        (
            railml(track("m", 9, inside=f'<switch pos="4">{BRANCHES}</switch>')),
            "over 64 track ends and connections meet",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_limits(load, monkeypatch, content, message):
    monkeypatch.setattr(elements, "MOST_ELEMENTS", 999)
    monkeypatch.setattr(elements, "MOST_TAG", 5999)
    monkeypatch.setattr(elements, "MOST_ATTRIBUTES", 999)
    with pytest.raises(railnet.InputError, match=message):
        load(content)


@pytest.mark.parametrize("kind", TEXTS)
def test_too_many_tracks(load, monkeypatch, kind):
    monkeypatch.setattr(limits, "MOST_OF_A_KIND", 1)
    with pytest.raises(railnet.InputError, match="over the limit of 1 "):
        load(TEXTS[kind])


def mutated_xml(text, rng):
    for _ in range(rng.randint(1, 3)):
        pattern = rng.choice([r'(?<==")[^"]*', r'(?<==")[^"]*', r' \w+="[^"]*"', r"<\w[^<>]*/>"])
        found = list(re.finditer(pattern, text))
        match, other = rng.choice(found), rng.choice(found)[0]
        new = rng.choice(
            [*ODD, *[other] * 15] if pattern[0] == "(" else ["", other, match[0] + other]
        )
        text = text[: match.start()] + new + text[match.end() :]
    return text


def mutated_json(text, rng):
    data = json.loads(text)
    for _ in range(rng.randint(1, 3)):
        slots, holders = [], [data]
        for holder in holders:
            keys = list(holder) if isinstance(holder, dict) else range(len(holder))
            slots += [(holder, key) for key in keys]
            holders += [holder[key] for key in keys if isinstance(holder[key], dict | list)]
        (holder, key), (source, other) = rng.choice(slots), rng.choice(slots)
        if rng.random() < 0.2:
            del holder[key]
        else:
            holder[key] = json.loads(json.dumps(rng.choice([rng.choice(ODD_JSON), source[other]])))
    return json.dumps(data)


def fuzz(load, text, seeds):
    """Each mutant is refused in words, or is a yard that can be saved and read again."""
    mutate, fates = mutated_xml if "<" in text[:9] else mutated_json, Counter()
    for seed in seeds:
        try:
            yard = load(mutate(text, random.Random(seed)))
        except railnet.InputError:
            fates["refused"] += 1
        else:
            assert railnet.load(json.loads(railnet.to_json(yard))) == yard, seed
            fates["read"] += 1
    return fates


@pytest.mark.parametrize("kind", TEXTS)
def test_mutants(load, kind):
    assert len(fuzz(load, TEXTS[kind], range(SEEDS // 2))) == 2


REAL = {
    "railml/asker.railml": (None, 19),
    "railml/weert.railml": (None, 33),
    "railml/nrd-simple-example-2.4.xml": (6900, 2),
    "railml/nrd-simple-example-3.2.xml": (6900, 2),
    "railjson/circle_infra.json": (800, 2),
    "railjson/small_infra.json": (120_253, 14),
    "robust-rail/kleine-binckhorst.json": (4762, 18),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files_and_random_moves(real_yard, name):
    yard, (length, switches) = real_yard(name), REAL[name]
    assert length in (None, round(yard.length))
    assert sum(yard.kind(node) == "switch" for node in yard.nodes) == switches
    router, routed = railnet.Router(yard), 0
    for move in random_moves(yard, random.Random(name), 200, lengths=(20, 100, 180)):
        with suppress(railnet.NoRoute, railnet.InputError):
            route = router.route(*move, either_way=True)
            railnet.replay(route)
            routed += route.optimal
    assert routed > 100


def connections(yard):
    """Each passage through a switch, as the line on either side: length, clearance, far end."""

    def line(heading):
        track = yard.tracks[heading.track]
        length, clearance = track.length, track.clearance[not heading.forward]
        while yard.kind(far := yard.start_node(heading.reverse())) == "joint":
            (heading,) = yard.onward(heading)
            length += yard.tracks[heading.track].length
        return length, clearance, yard.kind(far), yard.nodes[far].xy

    return sorted(
        (node.name, line(end), line(other))
        for node in yard.nodes.values()
        if yard.kind(node.id) not in ("joint", "end")
        for end in yard.ends(node.id)
        for other in yard.onward(end.reverse())
    )


def test_both_railml_versions_of_one_station_agree(real_yard):
    old, new = (real_yard(f"railml/nrd-simple-example-{v}.xml") for v in ("2.4", "3.2"))
    assert connections(old) == connections(new)
    assert len(connections(old)) == 2 * (2 + 2 + 4)
    assert sum(sum(track.clearance) for track in new.tracks.values()) == 8 * 45


def test_kleine_binckhorst_is_worked_as_its_authors_mean(real_yard):
    """A unit comes in, parks on any track, is washed and leaves, reversing on one track only."""
    yard = real_yard("robust-rail/kleine-binckhorst.json")
    router = railnet.Router(yard)
    for stop in [*(t.name for t in yard.tracks.values() if not t.no_parking), "63"]:
        for move in (("906a", stop), (stop, "906a")):
            legs = router.route(*move, 150).legs
            assert all(len(leg.end.tracks) == 1 for leg in legs), move
            assert "64" not in {yard.label(leg.end.tracks[0]) for leg in legs}
    with pytest.raises(railnet.NoRoute, match="parking is banned on track '64'"):
        router.route("906a", "64", 150)


def test_kleine_binckhorst_is_planned_within_its_bans(real_yard):
    yard = real_yard("robust-rail/kleine-binckhorst.json")
    moves = crowds.moves("A 906a 52 100", "B 52 63 160", "C 53 906a 70", "D 59 - 200")
    jobs = shifts.tables("E 906b 15 906b", "A 906a 100; B 53 160", "1 A 55; 2 B 63")
    plans = crowds.plan(yard, moves), shifts.dispatch(yard, jobs, iterations=1)
    assert (plans[0].solved, plans[1].left) == (True, ())
    for plan in plans:
        turns = [leg.end.tracks for trip in plan.schedule.trips for leg in trip.route.legs[:-1]]
        assert turns
        assert not any(yard.tracks[id].no_reversal for tracks in turns for id in tracks)

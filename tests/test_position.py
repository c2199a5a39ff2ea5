import pytest

import railnet
from railnet.position import locate
from tests.yards import balloon, fork


def text(yard, position, length=100):
    return str(locate(yard, position, length).position)


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("a+@20", "a+@20"),
        (" lead+, a+ @ 150 ", "lead+,a+@150"),
        ("a+@2e1", "a+@20"),
        ("a+@20,5", "a+@20.5"),
        ("a-", "a-@180"),
        ("a", "a+@220"),
        ("lead+,a+@200", "a+@0"),
        ("lead+,a+@100", "lead+@100"),
    ],
)
def test_forms(given, read):
    assert text(fork(), given) == read


@pytest.mark.parametrize(
    "name", ["Gleis 1", "x,y", "=1+1", "t-", "a@b", "007", "1,5", "<b>", "Öst+"]
)
def test_any_name_works_in_place_of_an_id(name):
    yard = fork(a={"name": name})
    forms = name, f"{name}-", f"{name}+@7", f"lead+,{name}+@150"
    assert [text(yard, form) for form in forms] == ["a+@200", "a-@200", "a+@7", "lead+,a+@150"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("leed", "unknown track 'leed'; the nearest is 'lead'"),
        ("leed+@5", "the nearest is 'lead'"),
        ("", "unknown track ''"),
        ("a@5", "write 'a\\+' or 'a-'"),
        ("a+@x", "cannot read the offset 'x'"),
        ("a+@nan", "0 or more, not nan"),
        ("a+@-1", "0 or more"),
        ("a+@501", "only 500 m long"),
        ("a+@401", "100 m long, but only 99 m"),
        ("lead+@150", "add a\\+ or b\\+"),
        ("a-,b+@450", "no passage leads from a- to b\\+"),
        ("lead+,a+@50", "does not reach track 'a'"),
        ("lead+,a+", "add the rear's offset"),
        ("1,2", "no coordinates"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises(railnet.InputError, match=message):
        text(fork(), given)


def test_a_train_too_long_for_its_track_is_told_the_track_and_both_lengths():
    with pytest.raises(railnet.InputError, match="is 120 m long, but track 'lead' holds only 80 m"):
        railnet.Router(fork(lead=80)).route("a", "lead", 120)


def test_a_shared_name_lists_the_ids():
    with pytest.raises(
        railnet.InputError, match=r"2 tracks are named 'x'; use an ID: a \(500 m\), b"
    ):
        text(fork(a={"name": "x"}, b={"name": "x"}), "x")


def test_a_train_cannot_lie_across_itself():
    with pytest.raises(railnet.InputError, match="across itself at node 'S'"):
        text(balloon(50), "stem+,loop+,stem-@980")


@pytest.mark.parametrize(
    ("given", "read"),
    [("300,-1", "a+@250"), ("@300,1:west", "a-@150"), ("300, 1 :E", "a+@250"), ("60,-1", "a+@40")],
)
def test_coordinates_centre_the_train_in_the_clear(given, read):
    assert text(railnet.load("tiny"), given) == read


def test_coordinates_as_a_pair_and_their_mistakes():
    router = railnet.Router(railnet.load("tiny"))
    assert router.route((300, 0), (-100, 0), 100).distance == 400
    with pytest.raises(railnet.InputError, match="'a', is 100 m away"):
        router.route((300, -100), "b", 100)
    with pytest.raises(railnet.InputError, match="cannot face north"):
        router.route("300,0:n", "b", 100)


def test_coordinates_lay_a_long_train_along_the_straightest_way():
    tiny = railnet.load("tiny")
    assert text(tiny, "-50,0:e", 250) == "lead+,a+@25"
    assert text(tiny, "-190,0:w", 600) == "a-,lead-@100"
    with pytest.raises(railnet.InputError, match=r"701 m long, but the line .* holds only 700 m"):
        text(tiny, "-50,0", 701)

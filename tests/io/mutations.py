"""Seeded damage to texts, bytes and JSON."""

import copy
import math

ODD_VALUES = [
    *(None, True, False, 0, -1, 1, 2, 0.5, 1e-9, 1e7, 10**7, 1e12, 1e308, 10**400),
    *(
        math.nan,
        math.inf,
        "",
        " ",
        "x",
        "1",
        "\ud800",
        "9999-12-31T23:59:59",
        "0001-01-01T00:00+14:00",
    ),
    *([], {}, [[]], [None], [{}], {"x": 1}, ["x", "x"]),
]
_PIECES = [
    *"\"',;\t|\n\r\0 .:/-+=@#()[]eEhT0199²٣\u202f\u2212\ufeffé",
    *("", "1e999", "nan", "9" * 30, "99999:59", "31.12.9999 24:00", "0001-01-01", "+23:59", "Z"),
    *("min", "ft", "März", "pm", "1900", "00.01.", "CET", "2026-03-02T06:00", "1,250", "1e8"),
]


def mutated_text(chance, text):
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, other = chance.randint(0, len(text)), chance.randint(0, len(text))
        piece = chance.choice(_PIECES) if chance.random() < 0.8 else text[other : other + 12]
        text = text[:at] + piece + text[at + chance.choice((0, 0, 1, 2, 6)) :]
    return text


def mutated_bytes(chance, data):
    at = chance.randrange(len(data))
    return data[:at] + (chance.randbytes(1) + data[at + 1 :]) * (chance.random() < 0.8)


def places(data, path=()):
    """The path of every value."""
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield (*path, key)
            yield from places(data[key], (*path, key))


def mutated_json(chance, data, path):
    """A copy with the value at `path` replaced, nudged, dropped or doubled, and what was done."""
    holder = changed = copy.deepcopy(data)
    for key in path[:-1]:
        holder = holder[key]
    old, how = holder[path[-1]], chance.random()
    if how < 0.12:
        del holder[path[-1]]
        return changed, "dropped"
    if how < 0.2 and isinstance(holder, list):
        holder.append(old)
        return changed, "doubled"
    if how < 0.5 and type(old) in (int, float):
        new = chance.choice((old + 1, old - 1, old * 2, old + 600, old / 2))
    elif how < 0.5 and isinstance(old, str):
        new = mutated_text(chance, old)
    else:
        new = chance.choice(ODD_VALUES)
    holder[path[-1]] = new
    return changed, new

"""The railways' own formats: railML, OSRD's RailJSON and Robust-Rail's locations."""

from __future__ import annotations

import re
from collections.abc import Mapping

from railnet.errors import InputError
from railnet.io.text import marked_encoding
from railnet.yard import Yard

_HEAD = 1 << 16
# railML 2 also lets its infrastructure part stand alone.
_RAILML = re.compile(r"<(?:!DOCTYPE\s+)?(?:[\w.-]{1,64}:)?(?:railml|infrastructure)[\s>/\[]", re.I)


def from_json(data: object, name: str) -> Yard | None:
    """The yard in parsed JSON, if that is in one of these formats. `name` is the file's stem."""
    if not isinstance(data, Mapping) or "format" in data:
        return None
    if "track_sections" in data:
        from railnet.io.exchange import railjson

        return railjson.read(data, name)
    if "trackParts" in data:
        from railnet.io.exchange import robust_rail

        return robust_rail.read(data, name)
    return None


def from_xml(data: bytes, name: str) -> Yard | None:
    """The yard in an XML file's bytes, if that is railML."""
    head = data[:_HEAD].decode(marked_encoding(data) or "utf-8", errors="ignore")
    if not head.lstrip("\ufeff \t\r\n").startswith("<") or not _RAILML.search(head):
        return None
    from railnet.io.exchange import elements, railml2, railml3

    root = elements.parse(data)
    if root.tag.lower() not in ("railml", "infrastructure"):
        return None
    if root.find(".//netElement") is not None:
        return railml3.read(root, name)
    if root.find(".//trackTopology") is not None:
        return railml2.read(root, name)
    raise InputError("the railML file has no track layout: no <trackTopology> and no <netElement>")

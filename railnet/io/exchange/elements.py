"""XML as a tree without namespaces, within limits, and the values of its attributes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from xml.etree.ElementTree import Element
from xml.parsers import expat

from railnet.errors import InputError, show
from railnet.io import text
from railnet.io.exchange.limits import refuse_many

MOST_BYTES, MOST_ELEMENTS, MOST_ATTRIBUTES, MOST_DEPTH = 128 << 20, 1_500_000, 5_000_000, 100
MOST_TAG = 4 << 20  # Expat's time grows with the square of a tag's length.
# Parts of a railML file that say nothing of the layout.
_SKIPPED = frozenset({"timetable", "rollingstock", "interlocking", "metadata"})
_COUNTED = ("track", "switch", "crossing", "netElement", "bufferStop")


class _Tree:
    def __init__(self) -> None:
        self.open: list[Element | None] = [Element("")]
        self.counts = dict.fromkeys(_COUNTED, 0)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) > MOST_DEPTH:
            raise InputError(f"the XML is nested over {MOST_DEPTH} deep")
        tag, parent, element = name.rpartition(":")[2], self.open[-1], None
        if parent is not None and tag not in _SKIPPED:
            parent.append(element := Element(tag, attributes))
            if tag in self.counts:
                self.counts[tag] += 1
                refuse_many(self.counts[tag], f"<{tag}> elements")
        self.open.append(element)

    def end(self, _: str) -> None:
        self.open.pop()


def _refuse_definitions(_: str, system: str | None, public: str | None, internal: int) -> None:
    if internal or system or public:
        raise InputError("the XML has a DOCTYPE that could define entities; railML needs none")


def parse(data: bytes) -> Element:
    """The root. Tags lose their prefixes, and text between tags is dropped."""
    if len(data) > MOST_BYTES:
        raise InputError(f"the railML file is over the limit of {MOST_BYTES >> 20} MB")
    content = text.decode_xml(data)
    if content.count("<") - content.count("</") > MOST_ELEMENTS:
        raise InputError(f"the XML is over the limit of {MOST_ELEMENTS:,} elements")
    if content.count("=") > MOST_ATTRIBUTES:
        raise InputError(f"the XML is over the limit of {MOST_ATTRIBUTES:,} attributes")
    if re.search(f"<[^<]{{{MOST_TAG}}}", content):
        raise InputError(f"a tag or a text in the XML is over the limit of {MOST_TAG >> 20} MB")
    tree, parser = _Tree(), expat.ParserCreate("utf-8")
    top = tree.open[0]
    parser.StartElementHandler, parser.EndElementHandler = tree.start, tree.end
    parser.StartDoctypeDeclHandler = _refuse_definitions
    try:
        parser.Parse(content.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cut = "; is the file cut short?" * (len(tree.open) > 1 and error.code in _CUT_SHORT)
        fault = expat.ErrorString(error.code)
        raise InputError(f"not valid XML at line {error.lineno}: {fault}{cut}") from None
    assert top is not None
    return top[0] if len(top) else top


_CUT_SHORT = {
    expat.errors.codes[error]
    for error in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def called(element: Element) -> str:
    """How a message names an element."""
    id = element.get("id")
    return f"<{element.tag}> {show(id)}" if id else f"a <{element.tag}>"


def word(element: Element, key: str) -> str:
    """An attribute without stray spaces; empty if it is missing."""
    return element.get(key, "").strip()


def required(element: Element, key: str) -> str:
    """An attribute that must be there."""
    if not (value := word(element, key)):
        raise InputError(f"{called(element)} has no {key!r}")
    return value


def as_number(value: str, element: Element, key: str) -> float:
    """A finite number in one of the element's attributes."""
    with suppress(ValueError):
        if math.isfinite(found := float(value)) and abs(found) < 1e12 and "_" not in value:
            return found
    raise InputError(f"{called(element)}: {key} must be a number, not {show(value)}")


def number(element: Element, key: str) -> float | None:
    """An attribute as a number, if it is there."""
    return as_number(value, element, key) if (value := word(element, key)) else None


def needed_number(element: Element, key: str) -> float:
    """A number that must be there."""
    return as_number(required(element, key), element, key)


def truth(element: Element, key: str) -> bool | None:
    """An attribute as XML Schema's boolean, if it is there."""
    value = word(element, key).lower()
    if value not in ("", "true", "false", "1", "0"):
        raise InputError(f"{called(element)}: {key} must be true or false, not {show(value)}")
    return value in ("true", "1") if value else None


def by_id(elements: Iterable[Element]) -> dict[str, Element]:
    """Elements that must each have an ID of their own."""
    found: dict[str, Element] = {}
    for element in elements:
        if found.setdefault(id := required(element, "id"), element) is not element:
            raise InputError(f"two <{element.tag}> elements have the ID {show(id)}")
    return found

"""A GIS file's lines and points, and what their attributes mean, whatever people called them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from railnet import fields
from railnet.errors import InputError, show
from railnet.io import flat
from railnet.io.osm.extract import PITS, TRACK_KINDS
from railnet.io.tables import values
from railnet.io.text import naming
from railnet.yard import Point

# For each meaning, the attributes that may hold it, the likeliest first.
_CALLED = {
    "id": "id track_id fraarcid gleis_id id_voie",
    "name": "railway:track_ref track_name name track_ref track_number track_no track label gleis "
    "gleisname gleisnummer gleis_nr bezeichnung voie nom nom_voie spoor spoornummer naam nombre",
    "role": "role use track_use track_type function purpose rolle funktion nutzung fonction",
    "closed": "closed is_closed out_of_service out_of_use gesperrt ferm\u00e9 ferme",
    "open": "in_service in_use active in_betrieb en_service",
    "status": "status track_status zustand statut \u00e9tat etat",
    "gauge": "gauges gauge spurweite \u00e9cartement ecartement",
    "from": "from from_node frfranode",
    "to": "to to_node tofranode",
    "no_reversal": "no_reversal",
    "no_parking": "no_parking",
    "net": "net",
    "railway": "railway fclass",
    "way": "@id osm_id full_id id",
    "kind": "railway:switch kind switch_type type typ railway",
    "ref": "ref name label number nummer",
}
_SHUT = re.compile(
    "closed|out of (service|use)|not in (service|use)|inactive|disused|abandoned|removed|razed|"
    "dismantled|planned|proposed|(under )?construction|gesperrt|stillgelegt|abgebaut|"
    "au(\u00df|ss)er betrieb|geplant|ferm\u00e9e?|hors service|d\u00e9pos\u00e9e?|"
    "buiten (dienst|gebruik)"
)
_OPEN = re.compile(
    "open|active|in (service|use|betrieb|dienst|gebruik)|operational|functional|existing|ok|"
    "offen|aktiv|ouverte?|en service|exploit\u00e9e?"
)
# The North American Rail Network's codes.
_NET_ROLES = {"m": "main", "y": "yard", "s": "siding", "i": "industrial"}
_NET_SHUT = {"a", "r", "x", "t", "f"}
_POINTS = {
    "switch": "switch|three way( switch)?|turnout|points|weiche|aiguille|wissel",
    "double_slip": "double slip( switch)?|dkw",
    "single_slip": "single slip( switch)?|ekw",
    "railway_crossing": "diamond( crossing)?|railway crossing|kreuzung",
    "buffer_stop": "buffer( stop)?|bumper|prellbock|heurtoir",
    "turntable": "turntable",
    "traverser": "traverser",
    "joint": "joint|junction|end",
}
_OSM_KEYS = (
    *("railway:track_ref", "name", "service", "usage", "area", "layer"),
    *("disused", "abandoned", "disused:railway"),
)
_HSTORE = re.compile(r'"([\w:]{1,40})"=>"((?:[^"\\]|\\.){0,255})"')


@lru_cache(4096)
def _key(name: str) -> str:
    return re.sub(r"[^\w@]|_", "", values.plain(name))


# A Shapefile cuts names to ten letters.
_KEYS = {
    meaning: list(dict.fromkeys(_key(form) for name in names.split() for form in (name, name[:10])))
    for meaning, names in _CALLED.items()
}


class Shape(NamedTuple):
    """A `line`, the outline of an `area`, or a `point`. A height may be unknown."""

    kind: str
    points: list[Point]
    heights: list[float | None]


@dataclass
class Feature:
    """`where` names it in messages, and `id` is the one that it has beside its attributes."""

    where: str
    shapes: list[Shape]
    attributes: Mapping[str, Any]
    id: object = None

    @cached_property
    def _cells(self) -> dict[str, Any]:
        given = dict(self.attributes)
        # Converters from OpenStreetMap put tags in one of these.
        if isinstance(tags := given.get("tags"), Mapping):
            given |= tags
        if isinstance(tags := given.get("other_tags"), str):
            given |= dict(_HSTORE.findall(tags))
        return {_key(name): cell for name, cell in given.items() if not values.is_blank(cell)}

    def text(self, meaning: str) -> str | None:
        """The attribute with this meaning, as text."""
        for key in _KEYS[meaning]:
            if isinstance(cell := self._cells.get(key), str | int | float):
                return fields.name(values.as_name(cell), f"{self.where}: {key}")
        return None

    def flag(self, meaning: str) -> bool | None:
        """The attribute with this meaning, as yes or no."""
        word = self.text(meaning)
        try:
            return None if word is None else values.as_flag(word)
        except InputError as error:
            raise InputError(f"{self.where}: {meaning}: {error}") from None

    @cached_property
    def way(self) -> int | None:
        """Its number in OpenStreetMap, if it is a way from there."""
        if match := re.fullmatch(r"way/(-?\d{1,18})", self.text("way") or str(self.id)):
            return int(match[1])
        number = values.as_text(self._cells.get("osmid", ""))
        return int(number) if re.fullmatch(r"-?[0-9]{1,18}", number) else None

    @cached_property
    def tags(self) -> dict[str, str]:
        """Its attributes as OpenStreetMap would have them."""
        cells = ((key, self._cells.get(_key(key))) for key in _OSM_KEYS)
        tags = {key: values.as_text(cell) for key, cell in cells if cell is not None}
        if gauge := self.text("gauge"):
            tags["gauge"] = flat.plain_gauges(gauge)
        # Elsewhere than in OpenStreetMap, this may be the name of a company.
        kind = (self.text("railway") or "").lower()
        if kind in (*TRACK_KINDS, *PITS, "platform"):
            tags["railway"] = kind
        return tags

    @cached_property
    def level(self) -> str:
        """The storey that a line is on. In a drawing from CAD, `layer` means something else."""
        if self.way is not None:
            return ""  # There, a shared point is a shared node.
        if re.fullmatch(r"-?[1-5]", layer := self.tags.get("layer", "")) and "railway" in self.tags:
            return layer
        for key, level in (("bridge", "1"), ("tunnel", "-1")):
            if values.plain(self._cells.get(key, "")) in ("yes", "true", "t", "y", "1", "viaduct"):
                return level
        return ""

    @cached_property
    def _net(self) -> str:
        return (self.text("net") or "").lower() if self._is_american else ""

    @property
    def _is_american(self) -> bool:
        code = self.text("net") or ""
        return "fraarcid" in self._cells or (len(code) == 1 and code.isupper())

    @cached_property
    def _status(self) -> str:
        return values.plain(self.text("status") or "").replace("_", " ").replace("-", " ")

    def closed(self) -> bool:
        """Whether any attribute says that the track is out of use."""
        shut = self._net in _NET_SHUT or bool(_SHUT.fullmatch(self._status))
        return bool(self.flag("closed")) or self.flag("open") is False or shut

    def strange_status(self) -> str | None:
        """A status that says neither open nor closed."""
        known = not self._status or _SHUT.fullmatch(self._status) or _OPEN.fullmatch(self._status)
        return None if known else show(self.text("status"))

    def stated(self) -> dict[str, Any]:
        """The keys of a track that it gives. A way's name and role are left to its tags."""
        found: dict[str, Any] = {key: self.flag(key) for key in ("no_reversal", "no_parking")}
        found["role"] = self.text("role") or _NET_ROLES.get(self._net)
        if self.way is None:
            own = self.id if isinstance(self.id, str) and self.id.strip() else None
            found["id"] = self.text("id") or (own and fields.name(own, f"{self.where}: id"))
            found["name"] = self.text("name")
        return {key: value for key, value in found.items() if value}

    def node_tags(self) -> dict[str, str] | None:
        """A point as OpenStreetMap would tag it, if it is a switch, a crossing or a stop."""
        for key in _KEYS["kind"]:
            word = re.sub("[_-]", " ", values.plain(self._cells.get(key, "")))
            for kind, pattern in _POINTS.items():
                if re.fullmatch(pattern, word):
                    key = "railway:switch" if kind.endswith("slip") else "railway"
                    return {key: kind, "ref": self.text("ref") or ""}
        return None

    def passages(self) -> tuple[tuple[str, str], ...] | None:
        """A node's passages, if it is one that railnet wrote."""
        if self._cells.get("element") != "node":
            return None
        with naming(self.where):
            given = flat.node_keys(self._cells).get("passages")
            return None if given is None else fields.passages(given, "passages")


@dataclass
class Drawing:
    """What a file holds. `crs` is as the file gives it, if it does."""

    features: list[Feature]
    crs: str | None = None
    attribution: str | None = None
    notes: list[str] = field(default_factory=list)

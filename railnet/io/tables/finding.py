"""Which file of a folder, or which sheet of a workbook, holds the table of a given name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from railnet.errors import InputError
from railnet.io import text
from railnet.io.tables import values
from railnet.io.tables.sources import Source, is_workbook, readings

_Item = TypeVar("_Item")
_KINDS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_LONGEST_NAME = 200
_BRACKETS = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


def name_and_unit(heading: object) -> tuple[str, str | None]:
    """A heading's plain words, and what it has in brackets, as in `Length (ft)`."""
    words = values.plain(values.as_text(heading)[:_LONGEST_NAME])
    match = _BRACKETS.fullmatch(words)
    return (match[1], match[2].strip()) if match else (words, None)


def key(heading: object) -> str:
    """What is left of a name without its case, spaces, punctuation and brackets."""
    return re.sub(r"[\W_]", "", name_and_unit(heading)[0])


def _named(items: Iterable[_Item], name: str, title: Callable[[_Item], str]) -> list[_Item]:
    """`cars` itself comes before a copy, such as `cars (2)`."""
    found = [item for item in items if key(title(item)) == key(name)]
    return [item for item in found if name_and_unit(title(item))[1] is None] or found


def sheets_of(sources: Iterable[Source], name: str) -> list[Source]:
    """The sheets of this name."""
    return _named(sources, name, lambda source: source.sheet or "")


def _tables_in(folder: Path) -> list[Path]:
    """Not the lock file of an open workbook, nor the shadow that macOS leaves of a file."""
    files = (file for file in sorted(folder.iterdir()) if not file.name.startswith(("~", ".")))
    return [file for file in files if file.suffix.lower() in _KINDS]


def files_of(folder: Path, name: str) -> list[Path]:
    """A folder's tables of this name."""
    return _named(_tables_in(folder), name, lambda file: file.stem)


def file_in(folder: Path, name: str) -> Path:
    """A folder's one table of this name."""
    with text.naming(folder):
        if len(found := files_of(folder, name)) != 1:
            listed = ", ".join(file.name for file in found or _tables_in(folder)) or "no tables"
            raise InputError(f"it needs exactly one {name}.csv, and has {listed}")
    return found[0]


def has_several(source: object) -> bool:
    """Whether a source can hold several tables."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Mapping)
    with text.naming(source):
        return Path(source).is_dir() or is_workbook(Path(source))


def has_table(source: object, name: str) -> bool:
    """Whether a problem has an optional table: a file, a key, or a sheet that is not empty."""
    if isinstance(source, Mapping):
        return source.get(name) is not None
    if not isinstance(source, str | os.PathLike) or not has_several(source):
        return False
    with text.naming(source):
        if Path(source).is_dir():
            return bool(files_of(Path(source), name))
        return any(any(sheet.lines()) for sheet in sheets_of(readings(Path(source)), name))

"""Bytes in and out: size limits, encodings, JSON, and files written whole or not at all."""

from __future__ import annotations

import codecs
import json
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from railnet.errors import InputError, show
from railnet.io.code_pages import code_page

MOST_BYTES = 256 << 20
# Parsed JSON takes up to 70 times the room of its text. These are bytes for each sign in it.
MOST_PARSED, _ROOM = 1 << 30, {"{": 200, "[": 80, ",": 40}

FilePath = str | os.PathLike[str]

# UTF-32 first, since its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise _about(path, error) from None
    except RecursionError:
        raise InputError(f"{path}: the file is nested too deeply") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def _about(path: FilePath, error: OSError) -> InputError:
    return InputError(f"{path}: {(error.strerror or str(error)).lower()}")


def read_bytes(path: FilePath) -> bytes:
    """The whole file, unless it is empty or over the limit."""
    with Path(path).open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
        data = b"" if too_large else file.read(MOST_BYTES + 1)
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"the file is over the limit of {MOST_BYTES >> 20} MB")
    if not data or data.isspace():
        raise InputError("the file is empty")
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 3 and data[0] == data[2] == 0 and data[1] and data[3]:
        return "utf-16-be"
    return "utf-16-le" if len(data) > 3 and data[1] == data[3] == 0 and data[0] else None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or a Windows code page."""
    marked = marked_encoding(data)
    try:
        return data.decode(marked or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"the file is marked as {marked} but breaks it at byte {error.start}"
            ) from None
    page = code_page(data)
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        raise InputError(f"the text is not {page} throughout; save it as UTF-8") from None


def decode_xml(data: bytes) -> str:
    """XML in the encoding that it declares, if that fits, and without the declaration."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:1024])
    try:
        # UTF-8 is tried first, because editors change the encoding and leave the declaration.
        content = data.decode()
    except UnicodeError:
        content = ""
        with suppress(LookupError, UnicodeError):
            content = data.decode(declared[1].decode()) if declared else ""
    if not re.match(r"\s*<[^\0]", content):
        content = decode(data)
    # The declaration gives way to blank lines, so that errors still name the right line.
    start = re.match(r"\s*<\?xml[^>]*\?>", content)
    return "\n" * start[0].count("\n") + content[start.end() :] if start else content


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: set[str] = set()
        twice = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise InputError(f"the key {show(twice)} appears twice in {show(found)}")
    return found


def parse_json(text: str) -> Any:
    """JSON, with a repeated key refused because one of its values would be lost."""
    if sum(text.count(sign) * room for sign, room in _ROOM.items()) > MOST_PARSED:
        raise InputError(f"once parsed, the JSON would be over the limit of {MOST_PARSED >> 30} GB")
    try:
        return json.loads(text, object_pairs_hook=_no_repeats)
    except json.JSONDecodeError as error:
        near = show(text[error.pos : error.pos + 20]) if error.pos < len(text) else "the end"
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno}, near {near}: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None


def read_json(path: FilePath) -> Any:
    """The JSON in a file."""
    return parse_json(decode(read_bytes(path)))


def check_format(data: object, name: str, version: int) -> None:
    """Refuse a document of another format, or of a version that this release does not know."""
    found = data.get("format") if isinstance(data, Mapping) else None
    if not isinstance(data, Mapping) or found != name:
        has = "it has no 'format'" if found is None else f"its format is {show(found)}"
        raise InputError(f"not a {name} file: {has}")
    given = data.get("version")
    if given is None:
        raise InputError(f'the file has no version; add "version": {version}')
    if isinstance(given, bool) or given not in (version, str(version)):
        newer = "; upgrade railnet" if isinstance(given, int) and given > version else ""
        raise InputError(f"this release reads {name} version {version}, not {show(given)}{newer}")


def dump_json(data: Mapping[str, Any], indent: str = "") -> str:
    """JSON with one line for each item of a list, so that files are short and compare well."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: Any) -> str:
        if isinstance(value, Mapping) and value:
            return dump_json(value, indent + " ")
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            return "[\n" + ",\n".join(f"{indent}  {line(item)}" for item in value) + f"\n{indent} ]"
        return line(value)

    rows = (f"{indent} {line(key)}: {block(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


@contextmanager
def whole_file(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside the file and then rename, so that a failure leaves the old one as it was."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: this is a folder; give a file's name")
    draft = target.with_name(f".railnet-{secrets.token_hex(6)}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():  # A pipe or device cannot be replaced.
            with Path(path).open("wb") as file:
                yield file
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise _about(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: FilePath, data: bytes) -> None:
    """Write a file whole or not at all."""
    with whole_file(path) as file:
        file.write(data)

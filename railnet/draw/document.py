"""An HTML page put together from the files in web/, and the policy that lets only those run."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from railnet.units import printable


class Content(NamedTuple):
    """`files` are the pieces of the body and the scripts, in order. The scripts get `data`."""

    title: str
    summary: str
    files: tuple[str, ...]
    data: Mapping[str, Any]


class Document(NamedTuple):
    """A page and its Content-Security-Policy."""

    text: str
    policy: str


def document(content: Content, links: Mapping[str, str | None] | None = None) -> Document:
    """Only a served page has `links`, the addresses of its fellows, and may talk to its server."""

    def joined(suffix: str, *names: str) -> str:
        web = files(__package__) / "web"
        return "\n".join((web / name).read_text("utf-8") for name in names if name.endswith(suffix))

    script, style = joined(".js", "page.js", *content.files), joined(".css", "style.css")
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    ) + ("" if links is None else "; connect-src 'self'")
    tabs = [
        f'<a href="{address}">{words}</a>' if address else f'<b aria-current="page">{words}</b>'
        for words, address in (links or {}).items()
    ]
    data = json.dumps(content.data, separators=(",", ":"), allow_nan=False)
    text = Template(joined(".html", "page.html")).substitute(
        policy=policy,
        title=html.escape(printable(content.title)),
        summary=html.escape(printable(content.summary)),
        style=style,
        links="".join(tabs) if len(tabs) > 1 else "",
        body=joined(".html", *content.files),
        data=data.replace("<", "\\u003c"),  # So that no name can end the element.
        script=script,
    )
    return Document(text, policy)


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

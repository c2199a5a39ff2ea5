"""What the planners' summaries and work lists have in common."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from railnet.algorithms.result import Status


def proof(status: Status, less: str, bound: str) -> str:
    """`no plan has fewer`, or short of a proof, `no plan has fewer than 7`."""
    return f"no plan has {less}" + f" than {bound}" * (status != "optimal")


def wrapped(head: str, names: Iterable[str]) -> str:
    """Names after a head, on as many lines as they need."""
    return textwrap.fill(
        ", ".join(names),
        max(100, len(head) + 40),
        initial_indent=head,
        subsequent_indent=" " * len(head),
        break_long_words=False,
        break_on_hyphens=False,
    )


def in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with its name to the left and its figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for name, *rest in rows
    ]

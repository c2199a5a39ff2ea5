"""How large a layout may be, so that one that would fill the memory is refused at once."""

from __future__ import annotations

from railnet.errors import InputError

MOST_OF_A_KIND = 200_000


def refuse_many(number: int, what: str) -> None:
    """`what` is a plural."""
    if number > MOST_OF_A_KIND:
        raise InputError(f"the file is over the limit of {MOST_OF_A_KIND:,} {what}")

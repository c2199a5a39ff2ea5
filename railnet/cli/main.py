"""The entry point, which turns errors into one message and an exit status."""

from __future__ import annotations

import io
import logging
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Annotated

import typer

from railnet.cli import (
    batch,
    check,
    classify,
    demo,
    departures,
    dispatch,
    formation,
    hump,
    import_,
    info,
    plan,
    reposition,
    route,
    template,
    view,
)
from railnet.cli.common import complain, say
from railnet.errors import InputError, RailnetError, RailnetWarning

app = typer.Typer(
    add_completion=False,
    epilog="Start with `railnet demo`. `railnet COMMAND --help` has each command's flags.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_WITH_YARD = hump.hump, formation.formation, classify.classify, departures.departures
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(demo.demo, info.info, import_.import_, route.route, batch.batch),
    *(reposition.reposition, dispatch.dispatch, *_WITH_YARD, plan.plan),
    *(template.template, check.check, view.view),
)
for _command in _COMMANDS:
    app.command(
        _command.__name__.rstrip("_"),
        short_help=(_command.__doc__ or "").partition("\n")[0],  # Or the list would cut it short.
        # `with_yard` has the better message for a second argument.
        context_settings={"allow_extra_args": _command in _WITH_YARD},
    )(_command)

_MOST_WARNINGS = 10


def _version(asked: bool) -> None:
    if asked:
        say(f"railnet {version('railnet')}")
        raise typer.Exit


@app.callback()
def _railnet(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact train routing and planning in rail yards.

    Exit status: 0 an answer; 1 no route, no plan or a failed check; 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # Unwind when told to stop, so that no half-written file is left.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        if sys.stderr.isatty():
            logging.getLogger("railnet").setLevel(logging.INFO)
            logging.getLogger("railnet").addHandler(logging.StreamHandler())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RailnetWarning)
        try:
            app(arguments, prog_name="railnet")
        except RailnetError as error:
            complain(f"railnet: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:  # Such as a name that is too long for the file system.
            complain(f"railnet: {error.filename or ''}: {error.strerror or error}")
            sys.exit(2)
        finally:
            for warning in caught[:_MOST_WARNINGS]:
                complain(f"warning: {warning.message}")
            if len(caught) > _MOST_WARNINGS:
                complain(f"warning: and {len(caught) - _MOST_WARNINGS:,} more")

"""The command line."""

import sys
from importlib.metadata import version as installed_version
from typing import Annotated

import typer

from bot.commands.checks import doctor, health, status
from bot.commands.data import ack, copy, export
from bot.commands.offline import calibrate, replay, verify
from bot.commands.run import demo, run
from bot.commands.watching import unwatch, watch
from core.errors import UserError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run,
    demo,
    status,
    doctor,
    watch,
    unwatch,
    ack,
    replay,
    calibrate,
    verify,
    export,
    copy,
    health,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print("pegwatch", installed_version("pegwatch"))
        raise typer.Exit


@app.callback()
def pegwatch(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tells you within a minute when a pegged asset on Solana comes loose."""


def main() -> None:
    try:
        app(prog_name="pegwatch")
    except UserError as error:
        sys.exit(f"pegwatch: {error}")

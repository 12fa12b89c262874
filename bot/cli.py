"""The command line."""

import sys
from importlib.metadata import version as installed_version
from typing import Annotated

import typer

from bot.commands.ack import ack
from bot.commands.calibrate import calibrate
from bot.commands.copy import copy
from bot.commands.demo import demo
from bot.commands.doctor import doctor
from bot.commands.export import export
from bot.commands.health import health
from bot.commands.replay import replay
from bot.commands.run import run
from bot.commands.status import status
from bot.commands.verify import verify
from core.errors import UserError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, demo, status, doctor, ack, replay, calibrate, verify, export, copy, health):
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

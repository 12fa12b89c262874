"""`pegwatch export`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from bot.commands.history import options
from core.errors import UserError


def export(
    assets: Annotated[
        list[str] | None, typer.Argument(metavar="[ASSET]...", help="Every stored asset if left out.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write, in place of standard output.")
    ] = None,
    since: options.Since = None,
    until: options.Until = None,
) -> None:
    """Write stored price history as CSV that replay reads back."""
    from bot.commands.history import arguments, console
    from core.assets.file import load_registry
    from core.history import stored
    from core.history.export import write_header, write_points
    from core.history.series import counted
    from core.settings import load_settings
    from core.store import readings

    settings = load_settings()
    names = [name for text in assets or () for name in text.split(",") if name.strip()]
    symbols = [each.symbol for each in load_registry(settings).watching(names).chosen] if names else None
    start, end = arguments.period(since, until)

    with ExitStack() as stack:
        db = stack.enter_context(stored.existing_database(settings.database_url))
        if output and db.path and str(output.resolve()).removesuffix("-wal") == str(db.path):
            raise UserError(f"{output} is the database itself. Choose another --output.")
        symbols = [
            symbol
            for symbol in symbols or db.call(readings.assets)
            if next(stored.points(db, symbol, start, end), None)
        ]
        if not symbols:
            raise UserError(
                f"{db} has no such readings. Check the assets and the period, or run the bot first."
            )
        file = sys.stdout
        if output and str(output) != "-":
            draft = stack.enter_context(console.replacing(output))
            file = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
        progress = stack.enter_context(console.Progress("Exporting"))
        write_header(file)
        written = 0
        for symbol in symbols:
            written += write_points(
                file, stored.points(db, symbol, start, end), stored.whole_since(db, symbol)
            )
            progress.reach(written)
    typer.echo(f"Exported {counted(written, 'row')} of {', '.join(symbols)}.", err=True)

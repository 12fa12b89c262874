"""`pegwatch export`, `copy` and `ack`, which work on the database."""

import re
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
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
    alerts: Annotated[bool, typer.Option("--alerts", help="Write the alerts, in place of prices.")] = False,
) -> None:
    """Write stored price history as CSV that replay reads back, or else the alerts."""
    from bot.commands.history import arguments, console
    from core.history import stored
    from core.history.export import write_header, write_points
    from core.history.series import counted
    from core.settings import load_settings
    from core.store import readings
    from core.store.watchlist import registry_in_force

    settings = load_settings()
    names = [name for text in assets or () for name in text.split(",") if name.strip()]
    symbols = [each.symbol for each in registry_in_force(settings).watching(names).chosen] if names else None
    start, end = arguments.period(since, until)

    with ExitStack() as stack:
        db = stack.enter_context(stored.existing_database(settings.database_url))
        if output and db.path and str(output.resolve()).removesuffix("-wal") == str(db.path):
            raise UserError(f"{output} is the database itself. Choose another --output.")
        file = sys.stdout
        if output and str(output) != "-":
            draft = stack.enter_context(console.replacing(output))
            file = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
        if alerts:
            from bot.web import alert_csv

            written = alert_csv.write(file, db, symbols, start, end)
            typer.echo(f"Exported {counted(written, 'alert')}.", err=True)
            return
        points = partial(stored.points, db, since=start, until=end)
        symbols = [each for each in symbols or db.call(readings.assets) if next(points(each), None)]
        if not symbols:
            raise UserError(
                f"{db} has no such readings. Check the assets and the period, or run the bot first."
            )
        progress = stack.enter_context(console.Progress("Exporting"))
        write_header(file)
        written = 0
        for symbol in symbols:
            written += write_points(file, points(symbol), stored.whole_since(db, symbol))
            progress.reach(written)
    typer.echo(f"Exported {counted(written, 'row')} of {', '.join(symbols)}.", err=True)


_HELP = "A new file, a sqlite:/// address, or the postgresql:// address of an empty database."


def copy(destination: Annotated[str, typer.Argument(help=_HELP, show_default=False)]) -> None:
    """Copy the database to a backup file or another database. The bot may keep running."""
    from sqlalchemy import URL

    from core.settings import DATABASE_ADDRESS, load_settings
    from core.store.copy import copy_database
    from core.store.database import Database

    destination = destination.strip()
    address: str | URL
    if DATABASE_ADDRESS.match(destination):
        address = destination
    elif not destination or re.match(r"[\w+]{2,}:/|sqlite:|postgres(ql)?:", destination, re.IGNORECASE):
        # The text is not repeated, since it may hold a password.
        raise UserError("The destination must be a file, sqlite:///path or postgresql://user@host/name.")
    elif destination.endswith("/"):
        raise UserError(f"{destination} is a folder. Name a file, such as {destination}backup.db.")
    else:
        address = URL.create("sqlite", database=destination)

    with closing(Database(load_settings().database_url)) as source, closing(Database(address)) as target:
        rows = copy_database(source, target)
    typer.echo(f"Copied {source} to {target}.")
    typer.echo(
        f"Chats: {rows['chat']:,}. Subscriptions: {rows['subscription']:,}."
        f" Events: {rows['event']:,}. Readings: {rows['reading']:,}."
    )


# Stored with the event, so it is not the name of an account on the server.
_BY = "pegwatch ack"


def ack(
    asset: Annotated[str, typer.Argument(help="A symbol or a mint address.", show_default=False)],
) -> None:
    """Acknowledge an asset's BLACK_SWAN, so that its state follows prices again. The bot need not run."""
    from core.settings import load_settings
    from core.store import state
    from core.store.database import Database, StoreError
    from core.store.watchlist import registry_in_force

    settings = load_settings()
    symbol = registry_in_force(settings).require(asset).symbol
    with closing(Database(settings.database_url)) as db:
        db.require_revision()
        db.migrate()
        try:
            requested = db.call(state.request_ack, symbol, _BY, time.time())
            memories = db.call(state.memories)
        except StoreError as error:
            raise UserError(f"Cannot write to {db}: {error}. Try again.") from None

    if not requested:
        waiting = sorted(name for name, memory in memories.items() if memory.latched_at is not None)
        others = f"Waiting for one: {', '.join(waiting)}." if waiting else "No asset is waiting for one."
        raise UserError(f"{symbol} has no BLACK_SWAN that needs an acknowledgement. {others}")
    beneath = memories[symbol].beneath
    typer.echo(
        f"Acknowledged {symbol}. Its state will follow its prices, which last stood at {beneath.name}."
    )
    typer.echo("The bot acts on this within seconds, or when it next starts.")

import re
from contextlib import closing
from typing import Annotated

import typer

from core.errors import UserError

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

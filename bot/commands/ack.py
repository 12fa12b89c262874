import time
from contextlib import closing
from typing import Annotated

import typer

from core.errors import UserError

# Stored with the event, so it is not the name of an account on the server.
_BY = "pegwatch ack"


def ack(
    asset: Annotated[str, typer.Argument(help="A symbol or a mint address.", show_default=False)],
) -> None:
    """Acknowledge an asset's BLACK_SWAN, so that its state follows prices again. The bot need not run."""
    from core.assets.file import load_registry
    from core.settings import load_settings
    from core.store import state
    from core.store.database import Database, StoreError

    settings = load_settings()
    symbol = load_registry(settings).require(asset).symbol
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

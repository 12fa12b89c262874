"""`pegwatch verify`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.errors import UserError

if TYPE_CHECKING:
    from core.receipts import Receipt


def verify(
    receipt: Annotated[
        str,
        typer.Argument(
            metavar="FILE-or-ID", help="A receipt's file, - for standard input, or an alert's id."
        ),
    ],
) -> None:
    """Recompute an alert offline, from its receipt alone."""
    from bot.commands.history import receipt_report
    from core.receipts import differences

    is_id = re.fullmatch(r"#?[A-Za-z0-9]{1,32}", receipt.strip()) and not Path(receipt).exists()
    found = _from_database(receipt.strip().lstrip("#")) if is_id else _from_file(receipt)
    wrong = differences(found)
    typer.echo("\n".join(receipt_report.as_text(found, wrong)))
    if wrong:
        raise typer.Exit(1)


def _from_file(name: str) -> "Receipt":
    from core.history.receipt_file import MAX_BYTES, parse_receipt

    if name == "-":
        return parse_receipt(sys.stdin.buffer.read(MAX_BYTES + 1), "Standard input")
    try:
        with Path(name).expanduser().open("rb") as file:
            return parse_receipt(file.read(MAX_BYTES + 1), name)
    except OSError as error:
        raise UserError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def _from_database(alert_id: str) -> "Receipt":
    from core.history.stored import existing_database
    from core.settings import load_settings
    from core.store import events

    with existing_database(load_settings().database_url) as db:
        alert = db.call(events.find, alert_id)
    if alert is None:
        raise UserError(f"There is no file called {alert_id}, and no alert with that id in {db}. Check it.")
    if alert.receipt is None:
        raise UserError(
            f"Alert {alert_id} has no receipt, since no reading decided it. Try a transition's id."
        )
    return alert.receipt

"""Reads a receipt that may have been through an editor, a chat or a shell on its way here."""

import json
from typing import Any

from pydantic import TypeAdapter, ValidationError

from core.errors import UserError
from core.history.receipts import VERSION, NavReceipt, PegReceipt, Receipt
from core.textfile import guess_encoding

MAX_BYTES = 10_000_000


def parse_receipt(data: bytes, name: str) -> PegReceipt | NavReceipt:
    """`name` is what to call it in an error."""
    if len(data) > MAX_BYTES:
        raise UserError(f"{name} is over {MAX_BYTES // 10**6} MB, and no receipt is. Check the file.")
    text = data.decode(guess_encoding(data), errors="replace").replace("\u00a0", " ").rstrip("\x1a\0")
    try:
        found = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name} is not valid JSON: {error}. Download the receipt again.") from None
    if not isinstance(found, dict) or "version" not in found:
        raise UserError(f"{name} is not a receipt: it has no version. Get one with /why and an alert's id.")
    if found["version"] != VERSION:
        raise UserError(
            f"{name} is a receipt of version {found['version']!r:.20}, and this pegwatch reads version "
            f"{VERSION}. Upgrade it."
        )
    try:
        return TypeAdapter[Receipt](Receipt).validate_python(found)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][1:])) or "kind"
        cause = first["msg"].removeprefix("Value error, ")
        message = f"{name} is not a whole receipt, at {place:.80}: {cause:.120}. Download it again."
        raise UserError(" ".join(message.split())) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a person could read one value while the other is verified."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r:.40} is given twice")
        found[key] = value
    return found

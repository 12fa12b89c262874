"""Reads a receipt that may have been through an editor, a chat or a shell on its way here."""

import json
from typing import Any

from pydantic import TypeAdapter, ValidationError

from core.errors import UserError
from core.files.text import guess_encoding
from core.receipts import VERSION, Receipt

MAX_BYTES = 10_000_000


def parse_receipt(data: bytes, name: str) -> Receipt:
    """`name` is what to call it in an error."""
    if len(data) > MAX_BYTES:
        raise UserError(f"{name} is over {MAX_BYTES // 10**6} MB, and no receipt is. Check the file.")
    found = _parse_json(data, name)
    # The HTTP API answers with the alert around its receipt.
    if isinstance(found, dict) and isinstance(found.get("receipt"), dict):
        found = found["receipt"]
    if not isinstance(found, dict) or "version" not in found:
        raise UserError(f"{name} is not a receipt: it has no version. Get one with /why and an alert's id.")
    if isinstance(version := found["version"], int) and version > VERSION:
        raise UserError(f"{name} is of version {version}, and this pegwatch reads {VERSION}. Upgrade it.")
    try:
        receipt = TypeAdapter[Receipt](Receipt).validate_python(found)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][1:])) or "kind"
        cause = first["msg"].removeprefix("Value error, ")
        message = f"{name} is not a whole receipt, at {place:.80}: {cause:.120}. Download it again."
        raise UserError(" ".join(message.split())) from None
    # Pydantic's own check does not reach into nested tuples.
    try:
        json.dumps(receipt.model_dump(), allow_nan=False)
    except ValueError:
        raise UserError(f"{name} holds a number that is not finite. Download it again.") from None
    return receipt


def _parse_json(data: bytes, name: str) -> Any:
    text = data.decode(guess_encoding(data), errors="replace").replace("\u00a0", " ").strip("\x1a\0 \r\n")
    if not text:
        raise UserError(f"{name} is empty. Download the receipt again.")
    try:
        return json.loads(text.strip("`").removeprefix("json"), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{name} is not valid JSON: {error}. Download the receipt again.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a person could read one value while the other is verified."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r:.40} is given twice")
        found[key] = value
    return found

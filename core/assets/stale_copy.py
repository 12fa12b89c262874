"""Where a whole copy of assets.toml disagrees with the packaged file, by an edit or by its age."""

import json
from collections.abc import Iterator
from functools import reduce

from core.assets._overlay import Table, overlay


def differences(own: Table, packaged: Table) -> dict[str, list[str]]:
    """By table. What the copy adds, such as an asset of its own, is no disagreement."""
    found = {f"[{name}]": _keys(own[name], packaged[name]) for name in ("defaults", "pegs", "references")}
    for name, table in packaged["classes"].items():
        found[f"[classes.{name}]"] = _keys(own["classes"].get(name, {}), table)
    for symbol in (symbol for symbol in packaged["assets"] if symbol in own["assets"]):
        # What an asset only inherits is told once, under the table that it comes from.
        written = own["assets"][symbol] | packaged["assets"][symbol]
        found[symbol] = _keys(_inherited(own, symbol), _inherited(packaged, symbol), written)
    if missing := [symbol for symbol in packaged["assets"] if symbol not in own["assets"]]:
        found["[assets]"] = iter([f"lacks {', '.join(missing)}"])
    return {where: listed for where, lines in found.items() if (listed := list(lines))}


def _inherited(file: Table, symbol: str) -> Table:
    asset = file["assets"][symbol]
    return reduce(overlay, (file["defaults"], file["classes"].get(asset["class"], {}), asset))


def _keys(own: Table, packaged: Table, keys: Table | None = None, within: str = "") -> Iterator[str]:
    for key in packaged if keys is None else keys:
        ours, theirs = own.get(key), packaged.get(key)
        if isinstance(ours, dict) and isinstance(theirs, dict) and ours.get("source") == theirs.get("source"):
            yield from _keys(ours, theirs, ours | theirs, f"{key}.")
        elif ours != theirs:
            yield f"{within}{key}: {_shown(ours)} in yours, {_shown(theirs)} packaged"


def _shown(value: object) -> str:
    """A source goes by its name alone, since an issuer's address may hold a key."""
    if isinstance(value, dict):
        return str(value.get("source"))
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)

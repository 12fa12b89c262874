from typing import Annotated

import typer

from core.errors import UserError


def status(
    assets: Annotated[
        list[str] | None,
        typer.Argument(metavar="ASSET", help="Symbols or mints, or `all`. By default, those watched."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list of snapshots.")] = False,
) -> None:
    """Read the sources once and print each asset's state, worst first.

    One reading cannot confirm a depeg, so a spread past a line shows as UNKNOWN, "unconfirmed".
    """
    import asyncio
    import json

    from rich.console import Console

    from bot.console.first_look import NO_SOURCE, look_with_mints, nothing_answered
    from bot.console.logs import configure_logging
    from bot.console.status_table import status_table
    from bot.console.stored_troubles import with_remembered_troubles
    from core.assets.file import load_registry
    from core.clock import Clock
    from core.monitor import Monitor
    from core.redaction import Redactor
    from core.settings import load_settings
    from core.sources.transport.http import new_client
    from core.status import Snapshot, Status

    settings = load_settings()
    configure_logging(settings)
    registry, redact = load_registry(settings), Redactor(settings)
    if names := " ".join(assets or ()).replace(",", " ").split():
        registry = registry.watching(names)
    if not registry.chosen:
        raise UserError("No asset answers to that. Name one by its symbol.")

    async def read() -> tuple[list[Status], bool]:
        async with new_client() as client:
            monitor = Monitor(registry, settings, clock := Clock(), client)
            looks = await look_with_mints(monitor, clock)
            looks = with_remembered_troubles(looks, registry, settings.database_url)
            retired = [monitor.status(asset.symbol) for asset in registry.retired]
            return looks + retired, nothing_answered(monitor)

    statuses, cut_off = asyncio.run(read())
    statuses.sort(key=lambda each: each.severity, reverse=True)
    if as_json:
        # A program still gets its list when nothing answers, with the reason in each snapshot.
        snapshots = [Snapshot.of(each).model_dump(mode="json") for each in statuses]
        for snapshot in snapshots:
            snapshot["reason"] = snapshot["reason"] and redact(snapshot["reason"])
        typer.echo(json.dumps(snapshots, indent=2))
        if cut_off:
            typer.echo(NO_SOURCE, err=True)
    elif cut_off:
        raise UserError(NO_SOURCE)
    else:
        Console().print(status_table(statuses, redact))

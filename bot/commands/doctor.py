from typing import Annotated

import typer


def doctor(
    notify: Annotated[
        bool, typer.Option("--notify", help="Send each Apprise address a test message.")
    ] = False,
) -> None:
    """Check the settings, the token, the database, the outlets, the clock and every source and asset.

    It changes nothing, exits with 1 on a fault, and its output is safe to paste into a bug report.
    """
    import asyncio

    from rich.console import Console

    from bot.console.logs import configure_logging
    from bot.doctor.examination import examine
    from bot.doctor.report import Report
    from core.assets.file import load_registry
    from core.clock import Clock
    from core.redaction import Redactor
    from core.settings import load_settings

    settings = load_settings()
    configure_logging(settings)
    registry = load_registry(settings)
    report = Report(Console(highlight=False), Redactor(settings))
    asyncio.run(examine(settings, registry, Clock(), report, notify))
    report.conclude()
    if report.faults:
        raise typer.Exit(1)

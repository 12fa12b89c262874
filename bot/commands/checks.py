"""`pegwatch status`, `doctor` and `health`, which say how things stand."""

import time
from pathlib import Path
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

    from bot.console.first_look import NO_SOURCE, look_with_mints, nothing_answered, with_remembered_troubles
    from bot.console.logs import configure_logging
    from bot.console.status_table import status_table
    from core.clock import Clock
    from core.monitor import Monitor
    from core.redaction import Redactor
    from core.settings import load_settings
    from core.sources.transport.http import new_client
    from core.status import Snapshot, Status
    from core.store.watchlist import registry_in_force

    settings = load_settings()
    configure_logging(settings)
    registry, redact = registry_in_force(settings), Redactor(settings)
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


def doctor(
    notify: Annotated[
        bool, typer.Option("--notify", help="Send each Apprise address a test message.")
    ] = False,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save what the sources answered, with no key, for a bug report."),
    ] = None,
    playback: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Examine such a file again, with no network.")
    ] = None,
) -> None:
    """Check the settings, the token, the database, the outlets, the clock and every source and asset.

    It changes nothing, exits with 1 on a fault, and its output is safe to paste into a bug report.
    """
    import asyncio
    from contextlib import nullcontext

    from rich.console import Console

    from bot.commands.history.console import replacing
    from bot.console.logs import configure_logging
    from bot.doctor.examination import examine
    from bot.doctor.playback import play
    from bot.doctor.recording import Recording
    from bot.doctor.report import Report
    from core.clock import Clock
    from core.redaction import Redactor
    from core.settings import Settings, load_settings
    from core.store.watchlist import registry_in_force

    if playback and (record or notify):
        raise UserError("--playback asks nobody anything, so it cannot go with --record or --notify.")
    settings = Settings() if playback else load_settings()
    configure_logging(settings)
    if playback:
        report = Report(Console(highlight=False), Redactor(settings))
        play(Recording.read(playback.expanduser()), report)
    else:
        registry = registry_in_force(settings)
        report = Report(Console(highlight=False), Redactor(settings, registry.issuer_urls))
        with replacing(record.expanduser()) if record else nullcontext() as draft:
            if draft:
                draft.touch()  # a path that cannot be written should not cost a minute's wait
            recording = asyncio.run(examine(settings, registry, Clock(), report, notify, bool(record)))
            if draft and recording:
                draft.write_text(recording.model_dump_json(indent=1), "utf-8")
                typer.echo(f"Recorded {len(recording.exchanges)} requests in {record}.", err=True)
    report.conclude()
    if report.faults:
        raise typer.Exit(1)


_NO_RESTART = "Leave a running bot running: it holds alerts that it could not store, and sends them then."


def health() -> None:
    """Say whether the bot on this machine is running and well. Exits with 1 if it is not."""
    from bot import health_file
    from core.files import disk
    from core.settings import load_settings

    now, settings = time.time(), load_settings()
    pulse, file = health_file.latest(settings, now), health_file.path_for(settings, "leader")
    if not (pulse and health_file.is_fresh(pulse, now)) and disk.is_full(file):
        typer.echo(f"Unwell: the disk that holds {file.parent} is full. Free some space. {_NO_RESTART}")
    elif pulse is None:
        typer.echo("Not running. Start `pegwatch run`, or run this with the same user and settings as it.")
    elif not health_file.is_fresh(pulse, now):
        typer.echo(f"Not responding: last heard from {now - pulse.at:.0f} s ago. Restart `pegwatch run`.")
    elif pulse.problems:
        typer.echo("\n".join(f"Unwell: {part}: {text}" for part, text in pulse.problems.items()))
        if pulse.problems.get("database") == disk.FULL:
            typer.echo(f"Free some space. {_NO_RESTART}")
    else:
        typer.echo("Well." if pulse.role == "leader" else "Well, and standing by.")
        return
    raise typer.Exit(1)

"""`pegwatch health`."""

import time

import typer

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

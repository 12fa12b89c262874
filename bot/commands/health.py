"""`pegwatch health`."""

import time

import typer


def health() -> None:
    """Say whether the bot on this machine is running and well. Exits with 1 if it is not."""
    from bot import health_file
    from core.settings import load_settings

    now = time.time()
    pulse = health_file.latest(load_settings(), now)
    if pulse is None:
        typer.echo("Not running. Start `pegwatch run`, or run this with the same user and settings as it.")
    elif not health_file.is_fresh(pulse, now):
        typer.echo(f"Not responding: last heard from {now - pulse.at:.0f} s ago. Restart `pegwatch run`.")
    elif pulse.problems:
        typer.echo("\n".join(f"Unwell: {part}: {text}" for part, text in pulse.problems.items()))
    else:
        typer.echo("Well." if pulse.role == "leader" else "Well, and standing by.")
        return
    raise typer.Exit(1)

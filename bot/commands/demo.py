"""`pegwatch demo`."""

from pathlib import Path
from typing import Annotated

import typer

from bot.commands.run import loading, until_stopped
from core.errors import UserError


def demo(
    speed: Annotated[float, typer.Option(min=1, max=30, help="How many times faster the clock runs.")] = 15,
    keep: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the demo's database in this new SQLite file.")
    ] = None,
) -> None:
    """Run the same program against simulated upstreams, with no token or network."""
    from core.settings import load_settings

    settings = load_settings()
    if keep and keep.exists():
        raise UserError(f"{keep} exists, and the demo never touches an existing database. Name a new file.")

    print(f"A demo: prices are simulated, and the clock runs {speed:g} times faster. Loading…\n", flush=True)
    with loading():
        from bot.demo.show import Show, fast_clock
    until_stopped(lambda: Show(settings, fast_clock(speed), keep).run())

"""`pegwatch run`, and running anything until it is told to stop."""

from collections.abc import Callable, Coroutine
from typing import Any


def run() -> None:
    """Run the bot. With no token, monitor and print alerts in the terminal."""
    from bot.logs import configure_logging
    from core.assets_file import load_registry
    from core.settings import load_settings

    settings = load_settings()
    registry = load_registry(settings)
    configure_logging(settings)

    from bot.app import App
    from core.clock import Clock

    until_stopped(lambda: App(settings, registry, Clock()).run())


def until_stopped(main: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Ctrl-C and SIGTERM cancel it once, so that it can finish its sends and save its state."""
    import asyncio
    import signal
    from contextlib import suppress

    async def stoppable() -> None:
        task = asyncio.create_task(main())
        for stop in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # on Windows, where asyncio handles Ctrl-C itself
                asyncio.get_running_loop().add_signal_handler(
                    stop, lambda: task.cancelling() or task.cancel()
                )
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(stoppable())

"""`pegwatch run`, and running anything until it is told to stop."""

import gc
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any


def run() -> None:
    """Run the bot. With no token, monitor and print alerts in the terminal."""
    from bot.logs import configure_logging
    from core.assets_file import load_registry
    from core.settings import load_settings

    settings = load_settings()
    registry = load_registry(settings)
    configure_logging(settings)

    with loading():
        from bot.app import App, warm_up_telegram
        from bot.outlets.listed import check_addresses
        from core.clock import Clock

        check_addresses(settings)
        if settings.telegram_token:
            warm_up_telegram()
    until_stopped(lambda: App(settings, registry, Clock()).run())


@contextmanager
def loading() -> Iterator[None]:
    """What is loaded here lives for ever. Collecting it would slow the start, and later stall the loop."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def until_stopped(main: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Ctrl-C and SIGTERM cancel it once, so that it can finish its sends and save its state."""
    import asyncio
    import signal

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

"""`pegwatch run` and `demo`, and running anything until it is told to stop."""

import gc
import logging
import signal
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from core.errors import AlreadyRunning, UserError

log = logging.getLogger(__name__)

_SIGHUP = getattr(signal, "SIGHUP", None)  # which Windows lacks


def run() -> None:
    """Run the bot. With no token, monitor and print alerts in the terminal."""
    try:
        _run()
    except AlreadyRunning:
        raise
    except Exception as error:
        is_known = isinstance(error, UserError)
        _tell_operators(str(error) if is_known else f"It failed with {type(error).__name__}. See its log.")
        raise


def _tell_operators(reason: str) -> None:
    from bot.startup.crash_notice import tell_why_it_cannot_run
    from core.clock import Clock
    from core.settings import salvage_settings

    until_stopped(lambda: tell_why_it_cannot_run(salvage_settings(), reason, Clock()))


def _run() -> None:
    hung_up: list[int] = []  # while it loads, which would otherwise end it
    if _SIGHUP:
        with suppress(ValueError):  # outside the main thread
            signal.signal(_SIGHUP, lambda number, _: hung_up.append(number))

    from bot.console.logs import configure_logging
    from core.assets.file import differences_of_copy, load_registry
    from core.settings import load_settings
    from core.store.watchlist import stored_choices

    settings = load_settings()
    try:
        registry = load_registry(settings)
    except UserError:  # unless the file amends a token that was added by its mint
        registry = load_registry(settings, stored_choices(settings).added)
    configure_logging(settings)
    if differences_of_copy(settings):
        log.warning("PEGWATCH_ASSETS_FILE is a whole copy, so it may lack fixes. See `pegwatch doctor`")

    with loading():
        from bot.app import App, warm_up_telegram
        from bot.outlets.listed import check_addresses
        from core.clock import Clock

        check_addresses(settings)
        if settings.telegram_token:
            warm_up_telegram()
    app = App(settings, registry, Clock())
    if hung_up:
        app.reload()
    until_stopped(lambda: _with_hangup(app.run, app.reload))


async def _with_hangup(main: Callable[[], Awaitable[None]], on_hangup: Callable[[], None]) -> None:
    import asyncio

    if _SIGHUP:
        with suppress(RuntimeError):  # outside the main thread
            asyncio.get_running_loop().add_signal_handler(_SIGHUP, on_hangup)
    await main()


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

    async def stoppable() -> None:
        task, loop = asyncio.create_task(main()), asyncio.get_running_loop()
        for stop in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # on Windows, where asyncio handles Ctrl-C itself
                loop.add_signal_handler(stop, lambda: task.cancelling() or task.cancel())
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(stoppable())


def demo(
    speed: Annotated[float, typer.Option(min=1, max=30, help="How many times faster the clock runs.")] = 15,
    keep: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the demo's database in this new SQLite file.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65_535, help="Of its status page. 0 is any free one.")] = 0,
) -> None:
    """Run the same program against simulated upstreams, with no token or network."""
    from core.settings import load_settings

    settings = load_settings()
    if keep and keep.exists():
        raise UserError(f"{keep} exists, and the demo never touches an existing database. Name a new file.")

    print(f"A demo: prices are simulated, and the clock runs {speed:g} times faster. Loading…\n", flush=True)
    with loading():
        from bot.demo.show import Show, fast_clock
    until_stopped(lambda: Show(settings, fast_clock(speed), keep, f"127.0.0.1:{port}").run())

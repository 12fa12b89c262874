"""`pegwatch watch` and `unwatch`. They leave the choice in the database, where the bot finds it."""

from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from core.errors import UserError

if TYPE_CHECKING:
    from core.assets import Registry
    from core.assets.discovery import Finding, Request
    from core.settings import Settings

_WHEN = "The bot acts on this within 15 seconds, or when it next starts."


def watch(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="SYMBOL... | MINT [usd] [POOL] [as SYMBOL]",
            help="Known assets, or a new token's mint. `usd` says that it should be worth $1.",
        ),
    ],
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Add a token that is far off its peg now.")
    ] = False,
) -> None:
    """Switch on a known asset, or add a token by its mint. The bot needs no restart."""
    from bot.parsing.tokens import request_in
    from core.store import watchlist

    settings, listed, registry = _load()
    request = request_in(" ".join(words))
    if request and not registry.find(request.mint):
        finding = _look_up(settings, registry, request)
        if abs(finding.spread_bps) >= finding.asset.parameters.depeg_bps and not yes:
            raise UserError(
                "It is past its DEPEG line already. If the peg is right, run this again with --yes."
            )
        symbols = [finding.asset.symbol]
        _store(settings, watchlist.add, listed, symbols[0], finding.table)
    else:
        assets = [registry.require(word) for word in ([request.mint] if request else _names(words))]
        if retired := next((asset for asset in assets if asset.retired), None):
            raise UserError(f"{retired.symbol} is retired ({retired.retired}), so it cannot be watched.")
        symbols = [asset.symbol for asset in assets]
        _store(settings, watchlist.switch, listed, symbols, True)
    typer.echo(f"Watching {', '.join(symbols)}. {_WHEN}")


def unwatch(
    assets: Annotated[list[str], typer.Argument(metavar="SYMBOL...", help="Symbols or mint addresses.")],
) -> None:
    """Switch an asset off for every chat. Its subscribers are told. The bot needs no restart."""
    from core.store import watchlist

    settings, listed, registry = _load()
    symbols = [registry.require(name).symbol for name in _names(assets)]
    _store(settings, watchlist.switch, listed, symbols, False)
    typer.echo(f"No longer watching {', '.join(symbols)}. {_WHEN}")


def _names(words: list[str]) -> list[str]:
    return " ".join(words).replace(",", " ").split() or [""]


def _load() -> tuple["Settings", "Registry", "Registry"]:
    """The settings, the file's registry, and that with the choices made so far."""
    from core.assets.file import load_registry
    from core.settings import load_settings
    from core.store.watchlist import stored_choices

    settings = load_settings()
    choices = stored_choices(settings)
    listed = load_registry(settings, choices.added)
    return settings, listed, choices.applied_to(listed)


def _store(settings: "Settings", query: Callable[..., None], *arguments: object) -> None:
    from core.store.database import Database, StoreError

    with closing(Database(settings.database_url)) as db:
        if db.path and not db.path.exists():
            typer.echo(f"Creating {db}. If the bot keeps its data elsewhere, set PEGWATCH_DATABASE_URL.")
        db.migrate()
        try:
            db.call(query, *arguments)
        except StoreError as error:
            raise UserError(f"Cannot write to {db}: {error}. Try again.") from None


def _look_up(settings: "Settings", registry: "Registry", request: "Request") -> "Finding":
    import asyncio

    from bot.messages import languages, markup
    from bot.messages.findings import word_finding, word_refusal
    from bot.messages.wording import wording
    from core.assets.discovery import Discovery, Unwatchable
    from core.clock import Clock
    from core.sources.clusters import Clusters
    from core.sources.feed import Fault
    from core.sources.jupiter import Jupiter
    from core.sources.transport.http import new_client

    async def identify() -> "Finding":
        async with new_client() as client:
            jupiter = Jupiter(client, settings, clock := Clock())
            clusters = Clusters(client, settings.solana_rpc_urls, clock)
            return await Discovery(client, settings, clock, jupiter, clusters).identify(request, registry)

    words = wording(languages.ENGLISH)
    typer.echo("Looking it up, which can take half a minute…", err=True)
    try:
        finding = asyncio.run(identify())
    except (Unwatchable, Fault) as error:
        reason = markup.plain(word_refusal(words, request, error, settings))
        raise UserError(" ".join(reason.replace("send: /watch", "run: pegwatch watch").split()[1:])) from None
    typer.echo(markup.plain(word_finding(words, finding)))
    return finding

"""Inline mode: a status card to share in any chat."""

from aiogram import Bot, Router
from aiogram.types import (
    InlineKeyboardButton,
    InlineQuery,
    InlineQueryResultArticle,
    InlineQueryResultUnion,
    InputTextMessageContent,
)

from bot.access.limits import Rations
from bot.access.onlookers import link_to
from bot.messages import languages
from bot.messages.buttons import keyboard, subscribe_label
from bot.messages.wording import Wording, wording
from bot.parsing.names import mentioned
from core.assets import Asset, Registry
from core.service import Service
from core.status import Status
from core.store import chats

_MOST_RESULTS = 25
_CACHE_S = 5

router = Router()


@router.inline_query()
async def share(query: InlineQuery, service: Service, bot: Bot, rations: Rations | None = None) -> None:
    if rations and not rations.allows("inline", query.from_user.id, service.clock.monotonic()):
        return
    chat = await service.db.read(chats.get, query.from_user.id)
    spoken = (
        chat.language if chat and chat.language_chosen else languages.closest(query.from_user.language_code)
    )
    words = wording(spoken or languages.ENGLISH)
    assets = _matching(service.registry, query.query) if service.permits(query.from_user.id) else []
    found = [(asset, service.monitor.status(asset.symbol)) for asset in assets]
    exact = service.registry.find(query.query)
    found.sort(key=lambda pair: (pair[0] is exact, pair[1].severity), reverse=True)
    cards: list[InlineQueryResultUnion] = [await _card(bot, words, *pair) for pair in found[:_MOST_RESULTS]]
    await bot.answer_inline_query(query.id, cards, cache_time=_CACHE_S, is_personal=True)


def _matching(registry: Registry, query: str) -> list[Asset]:
    text = query.strip().removeprefix("$").casefold()
    found = [
        asset
        for asset in registry.watched
        if asset.mint.casefold() == text
        or any(text in n.casefold() for n in (asset.symbol, asset.name, *asset.aliases))
    ]
    found = found or [asset for asset in mentioned(registry, query) if asset in registry.watched]
    near = None if found else registry.suggest(text)
    return found or [asset for asset in registry.watched if asset.symbol == near]


async def _card(bot: Bot, words: Wording, asset: Asset, status: Status) -> InlineQueryResultArticle:
    link = InlineKeyboardButton(
        text=subscribe_label(words, asset.symbol), url=await link_to(bot, "sub", asset.mint)
    )
    # A title is one line, so any other troubles go under it.
    worst, *others = words.label("parts.state_line", status=status).splitlines()
    return InlineQueryResultArticle(
        id=asset.mint,
        title=worst,
        description="\n".join([*others, asset.name]),
        input_message_content=InputTextMessageContent(
            message_text=words.render("status.card", asset=asset, status=status)
        ),
        reply_markup=keyboard([[link]]),
    )

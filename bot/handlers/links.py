"""Deep links, which open a private chat with the bot and send it `/start <kind>_<subject>`."""

from typing import Literal

from aiogram import Bot, F
from aiogram.filters import CommandStart

from bot.handlers.refusal import Refusal
from bot.handlers.talk import Talk
from bot.messages.buttons import Explain, SendReceipt, ShowChart, Why

Kind = Literal["sub", "chart", "why", "explain"]

_READING_BUTTONS: dict[str, Kind] = {
    ShowChart.__prefix__: "chart",
    Why.__prefix__: "why",
    SendReceipt.__prefix__: "why",
    Explain.__prefix__: "explain",
}


async def link_to(bot: Bot, kind: Kind, subject: str) -> str:
    return f"https://t.me/{(await bot.me()).username}?start={kind}_{subject}"


def opened(kind: Kind) -> CommandStart:
    """A filter that gives its handler the link's `subject`."""
    return CommandStart(deep_link=True, magic=F.args.regexp(rf"{kind}_(\S+)").group(1).as_("subject"))


async def answer_reader_in_private(talk: Talk, data: str) -> None:
    """Any reader can press a button on a channel's post, and an answer there would go to all of them."""
    prefix, _, fields = data.partition(":")
    if prefix not in _READING_BUTTONS:
        raise Refusal("admins_only")
    await talk.toast(url=await link_to(talk.bot, _READING_BUTTONS[prefix], fields.partition(":")[0]))

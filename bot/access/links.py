"""Deep links, which open a private chat with the bot and send it `/start <kind>_<subject>`."""

import re
from typing import Literal

from aiogram import Bot, F
from aiogram.filters import CommandStart

from bot.access.refusal import Refusal
from bot.access.talk import Talk
from bot.messages.buttons import only_shows

Kind = Literal["sub", "chart", "why", "explain"]

_PRESS = re.compile(r"/start b_([\w-]{1,62})", re.ASCII)


async def link_to(bot: Bot, kind: Kind, subject: str) -> str:
    return f"https://t.me/{(await bot.me()).username}?start={kind}_{subject}"


def opened(kind: Kind) -> CommandStart:
    """A filter that gives its handler the link's `subject`."""
    return CommandStart(deep_link=True, magic=F.args.regexp(rf"{kind}_(\S+)").group(1).as_("subject"))


async def answer_reader_in_private(talk: Talk, data: str) -> None:
    """Open the presser's private chat, where the button with this data is then answered."""
    if not only_shows(data) or (payload := _payload_for(data)) is None:
        raise Refusal("admins_only")
    await talk.toast(url=f"https://t.me/{(await talk.bot.me()).username}?start={payload}")


def fits_in_a_link(data: str) -> bool:
    return _payload_for(data) is not None


def button_data_in(text: str) -> str:
    """What `answer_reader_in_private` put in a link, or nothing."""
    return found[1].replace("-", ":") if (found := _PRESS.fullmatch(text)) else ""


def _payload_for(data: str) -> str | None:
    payload = "b_" + data.replace(":", "-")
    return payload if button_data_in(f"/start {payload}") == data else None

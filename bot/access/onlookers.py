"""Where a button's answer goes, so that a press in a group or a channel disturbs nobody else.

A button that only shows something (see `Shows`) opens the presser's private chat with the bot, by a link
that holds the button's data, and is there handled as if it had been pressed in private.
"""

import re
from contextlib import suppress
from typing import Literal

from aiogram import Bot, F
from aiogram.filters import CommandStart
from aiogram.types import CallbackQuery, Update

from bot.access.limits import Recent, Refusal
from bot.access.talk import Talk
from bot.messages.buttons import only_shows
from core.store import chats
from core.store.database import StoreError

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


_REPEAT_AFTER_S = 600


class Onlookers:
    def __init__(self) -> None:
        self._askers: Recent[tuple[int, int], int] = Recent()
        self._answered_at: Recent[tuple[int, str], float] = Recent()

    def note_answers(self, talk: Talk) -> None:
        """Whoever types a command in a group means to be answered there, by its buttons too."""
        if not talk.is_private and not talk.is_channel:
            for message_id in talk.posted:
                self._askers.put((talk.chat.id, message_id), talk.person_id)

    async def diverted(self, talk: Talk) -> bool:
        """True if this is a press that has been sent on to a private chat."""
        press = talk.event
        if talk.is_channel and not talk.chat.is_channel:  # as an older release stored it
            with suppress(StoreError):
                await talk.service.db.run(chats.amend, talk.chat.id, is_channel=True)
        if talk.is_private or not isinstance(press, CallbackQuery) or not press.message:
            return False
        if not only_shows(data := press.data or ""):
            if talk.is_channel:
                await talk.require_admin()
            return False
        if self._askers.get((talk.chat.id, press.message.message_id)) == talk.person_id:
            return False
        if talk.service.permits(talk.person_id) and fits_in_a_link(data):
            await answer_reader_in_private(talk, data)
            return True
        # There is no private chat to go to. A group gets one answer, without sound, however many press.
        if talk.is_channel:
            raise Refusal("private_bot", chat_id=talk.person_id)
        if talk.now - (self._answered_at.get((talk.chat.id, data)) or 0) < _REPEAT_AFTER_S:
            raise Refusal("just_answered")
        self._answered_at.put((talk.chat.id, data), talk.now)
        return False


def as_press(update: Update) -> Update:
    """The press that a link stands for, or else the same update. A link can never change anything."""
    message = update.message
    if message and message.from_user and only_shows(data := button_data_in(message.text or "")):
        press = CallbackQuery(id="", from_user=message.from_user, chat_instance="", data=data)
        return Update(update_id=update.update_id, callback_query=press).as_(update.bot)
    return update

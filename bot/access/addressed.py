"""Whether a message is meant for this bot, and whether an edit to one gives its command anew."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from aiogram.types import Message

from bot.access.limits import Recent
from bot.access.talk import Talk
from bot.botapi.menu import KNOWN

_FROM_A_PERSON = (
    "text",
    "sticker",
    "animation",
    "photo",
    "video",
    "video_note",
    "voice",
    "audio",
    "document",
)
# Moderation bots have these too, aimed at a member by a reply, a mention or an id.
_SHARED_WITH_MODERATORS = ("mute", "unmute")
_A_MEMBER = re.compile(r"\s(@\w|\d{6,}\b)")


def is_for_us(message: Message, bot_id: int, username: str) -> bool:
    if message.from_user and message.from_user.is_bot and not message.sender_chat:
        return False
    if message.chat.id > 0:
        return message.content_type in _FROM_A_PERSON
    text = message.text or ""
    # Whoever forwards a command is showing it, and not giving it.
    if message.is_automatic_forward or message.forward_origin:
        return False
    if not text.startswith("/"):
        # A channel that names the bot is telling its readers of it.
        mention = rf"(?i)(?<![\w/])@{re.escape(username)}\b"
        return message.chat.type != "channel" and re.search(mention, text) is not None
    command, _, addressee = text.split()[0][1:].lower().partition("@")
    if addressee:
        return addressee == username.lower()
    if command in _SHARED_WITH_MODERATORS and _aims_at_a_member(message, bot_id):
        return False
    return command in KNOWN and not _answers_another_bot(message, bot_id)


def _answers_another_bot(message: Message, bot_id: int) -> bool:
    replied = _replied_to(message)
    author = replied.from_user if replied and not replied.sender_chat else None
    return author is not None and author.is_bot and author.id != bot_id


def _aims_at_a_member(message: Message, bot_id: int) -> bool:
    if _A_MEMBER.search(message.text or "") or any(each.user for each in message.entities or ()):
        return True
    if (replied := _replied_to(message)) is None or message.chat.type == "channel":
        return message.external_reply is not None
    return replied.from_user is None or replied.from_user.id != bot_id


def _replied_to(message: Message) -> Message | None:
    """Every message in a topic is a reply to the one that opened it, which does not count."""
    replied = message.reply_to_message
    opens_topic = replied and message.is_topic_message and replied.message_id == message.message_thread_id
    return None if opens_topic else replied


_MEND_WITHIN_S = 3600


class _Seen(NamedTuple):
    text_hash: int  # the text itself may be a secret
    took_effect: bool


class Edits:
    def __init__(self) -> None:
        self._seen: Recent[tuple[int, int], _Seen] = Recent()

    def is_news(self, edited: Message) -> bool:
        """Telegram also reports an edit when only a reaction or a link's preview has changed."""
        if seen := self._seen.get((edited.chat.id, edited.message_id)):
            return seen.text_hash != _hash(edited)
        return edited.edit_date is not None

    def took_effect(self, talk: Talk) -> bool:
        """Whether an earlier version of this message changed something."""
        seen = (
            self._seen.get((talk.chat.id, talk.event.message_id)) if isinstance(talk.event, Message) else None
        )
        return seen is not None and seen.took_effect

    @contextmanager
    def tracking(self, talk: Talk) -> Iterator[None]:
        if not isinstance(message := talk.event, Message):
            yield
            return
        key, earlier = (talk.chat.id, message.message_id), self.took_effect(talk)
        talk.may_write = (message.edit_date or 0) - message.date.timestamp() <= _MEND_WITHIN_S
        # Noted at once too, since an edit may be handled while the answer to this is still on its way.
        self._seen.put(key, _Seen(_hash(message), earlier))
        yield
        if talk.has_written and (seen := self._seen.get(key)):
            self._seen.put(key, seen._replace(took_effect=True))


def _hash(message: Message) -> int:
    return hash(message.text or message.caption)

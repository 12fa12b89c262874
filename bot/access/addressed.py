"""Whether a message is meant for this bot."""

import re

from aiogram.types import Message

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
    if message.is_automatic_forward or message.forward_origin or not text.startswith("/"):
        return False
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

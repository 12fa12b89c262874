"""What to do about each way in which Telegram can refuse a request, and whether it is answering at all."""

import logging
from enum import Enum, auto
from typing import Literal

from aiogram.exceptions import (
    TelegramAPIError,
    TelegramBadRequest,
    TelegramEntityTooLarge,
    TelegramForbiddenError,
    TelegramMigrateToChat,
    TelegramRetryAfter,
)

from bot.health import Health
from core.redaction import Redactor

# The list of 400s is open, and most mean what a 403 does. Only these are known to blame the message.
_CONTENT = (
    "too long",
    "too_long",
    "can't parse",
    "text is empty",
    "must be non-empty",
    "must be encoded in utf-8",
    "message_empty",
    "entity",
    "entities",
    "button",
    "reply_markup",
    "to be replied not found",
)
# These are known to blame the chat. An admin can lift them with no word to the bot.
_CHAT = ("rights", "write access", "forbidden", "banned", "restricted", "chat_", "channel_", "chat not found")


class Remedy(Enum):
    WAIT = auto()  # for as long as Telegram said
    RETRY = auto()  # the network, Telegram or the token is at fault, and not the chat
    MIGRATE = auto()
    LEAVE_TOPIC = auto()
    PAUSE = auto()
    SIMPLIFY = auto()  # the content was refused, so the same would be again


def remedy_for(error: Exception, in_topic: bool = False) -> Remedy:
    """Telegram rewords its errors, so this matches fragments and has a default."""
    if isinstance(error, TelegramRetryAfter):
        return Remedy.WAIT
    if isinstance(error, TelegramMigrateToChat):
        return Remedy.MIGRATE
    if isinstance(error, TelegramForbiddenError):
        return Remedy.PAUSE
    if not isinstance(error, TelegramBadRequest | TelegramEntityTooLarge):
        return Remedy.RETRY
    if in_topic and says(error, "thread not found", "topic_closed", "topic_deleted"):
        return Remedy.LEAVE_TOPIC
    if isinstance(error, TelegramEntityTooLarge) or (says(error, *_CONTENT) and not says(error, *_CHAT)):
        return Remedy.SIMPLIFY
    return Remedy.PAUSE


def is_unfamiliar(error: Exception) -> bool:
    """A 400 that blames neither the message nor the chat in any words known here."""
    return isinstance(error, TelegramBadRequest) and not says(error, *_CONTENT, *_CHAT)


def is_gone(error: Exception) -> bool:
    """Of a message that was to be edited."""
    return says(error, "to edit not found", "can't be edited", "no text in the message")


def may_lift_unannounced(reason: str) -> bool:
    return reason.lower().startswith("bad request")


def says(error: Exception, *fragments: str) -> bool:
    return any(fragment in reason_of(error).lower() for fragment in fragments)


def reason_of(error: Exception) -> str:
    """One short line. It can hold the token, so redact it before it is stored or shown."""
    if isinstance(error, TelegramAPIError):
        return error.message.partition("\n")[0]
    return f"the reply was not the Bot API's ({type(error).__name__})"


log = logging.getLogger(__name__)

Direction = Literal["sending", "receiving"]


class Link:
    def __init__(self, health: Health, redact: Redactor) -> None:
        self._health = health
        self._redact = redact
        self._failing: set[Direction] = set()

    def failed(self, direction: Direction, error: Exception) -> None:
        reason = self._redact(reason_of(error))
        if not self._failing:
            log.warning("Telegram is failing (%s). Monitoring goes on, and alerts are kept", reason)
        self._failing.add(direction)
        self._health.telegram_failed(reason)

    def worked(self, direction: Direction) -> None:
        if self._failing == {direction}:
            log.info("Telegram works again")
        self._failing.discard(direction)
        if not self._failing:
            self._health.telegram_worked()

"""What to do about each way in which Telegram can refuse a message."""

from enum import Enum, auto

from aiogram.exceptions import (
    TelegramAPIError,
    TelegramBadRequest,
    TelegramEntityTooLarge,
    TelegramForbiddenError,
    TelegramMigrateToChat,
    TelegramRetryAfter,
)

# These come as 400, though they mean what a 403 does. An admin can lift them with no word to the bot.
_NO_RIGHTS = (
    "not enough rights",
    "need administrator rights",
    "no write access",
    "chat_write_forbidden",
    "no rights to send",
    "chat_restricted",
    "topic_closed",
)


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
    return Remedy.PAUSE if says(error, "chat not found", *_NO_RIGHTS) else Remedy.SIMPLIFY


def may_lift_unannounced(reason: str) -> bool:
    return not reason.lower().startswith("forbidden")


def says(error: Exception, *fragments: str) -> bool:
    return any(fragment in reason_of(error).lower() for fragment in fragments)


def reason_of(error: Exception) -> str:
    """One short line. It can hold the token, so redact it before it is stored or shown."""
    if isinstance(error, TelegramAPIError):
        return error.message.partition("\n")[0]
    return f"the reply was not the Bot API's ({type(error).__name__})"

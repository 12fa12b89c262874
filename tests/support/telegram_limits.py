"""Telegram's limits on rate, size and content."""

import json
import math
import re
import struct
from collections import defaultdict, deque

from tests.support import telegram_errors as errors
from tests.support.telegram_errors import Refused, bad_request
from tests.support.telegram_html import MarkupError, Parsed, parse, utf16_length

MAX_TEXT = 4096
MAX_CAPTION = 1024
MAX_RAW_BYTES = 32_768
MAX_ENTITIES = 100
MAX_BUTTONS = 100
MAX_CALLBACK_BYTES = 64
MAX_TOAST = 200
MAX_INLINE_RESULTS = 50
MAX_PHOTO_BYTES = 10 * 2**20
MAX_PHOTO_SIDES = 10_000
MAX_DOCUMENT_BYTES = 50 * 2**20
CHAT_TOLERANCE = 0.05
ROUNDING = 1e-6


class Rates:
    """Sliding windows over accepted posts. A refused one uses up nothing."""

    def __init__(self):
        self._overall = deque(maxlen=30)
        self._chats = defaultdict(lambda: deque(maxlen=20))

    def admit(self, chat_id, now):
        chat = self._chats[chat_id]
        wait = max(
            _wait(self._overall, 30, 1, now),
            _wait(chat, 1, 1 - CHAT_TOLERANCE, now),
            _wait(chat, 20, 60, now) if chat_id < 0 else 0,
        )
        if wait > ROUNDING:
            raise Refused(errors.retry_after(math.ceil(wait - ROUNDING)))
        self._overall.append(now)
        chat.append(now)


def _wait(times, count, window, now):
    return times[-count] + window - now if len(times) >= count else 0


def require(condition, error):
    if not condition:
        raise Refused(bad_request(error) if isinstance(error, str) else error)


def checked_text(raw, parse_mode, caption=False):
    require(len(raw.encode()) <= MAX_RAW_BYTES, errors.TEXT_TOO_LONG)
    require(not parse_mode or parse_mode.upper() == "HTML", "unsupported parse_mode")
    try:
        parsed = parse(raw) if parse_mode else Parsed(raw, [])
    except MarkupError as error:
        raise Refused(bad_request(error)) from None
    length = utf16_length(parsed.text.strip())
    if caption:
        require(length <= MAX_CAPTION, errors.CAPTION_TOO_LONG)
    else:
        require(length, "message text is empty")
        require(length <= MAX_TEXT, errors.MESSAGE_TOO_LONG)
    return parsed


def checked_keyboard(markup):
    """The rows of an inline keyboard."""
    rows = (markup or {}).get("inline_keyboard", [])
    require(sum(map(len, rows)) <= MAX_BUTTONS, errors.KEYBOARD_TOO_LONG)
    for row in rows:
        for button in row:
            require(button.get("text"), "can't parse inline keyboard button: Text is empty")
            actions = button.keys() - {"text", "style", "icon_custom_emoji_id"}
            require(actions, "text buttons are unallowed in the inline keyboard")
            if "callback_data" in button:
                size = len(button["callback_data"].encode())
                require(1 <= size <= MAX_CALLBACK_BYTES, errors.BUTTON_DATA_INVALID)
            if "url" in button:
                require(re.fullmatch(r"(https?|tg)://\S+", button["url"]), "BUTTON_URL_INVALID")
    return rows


def check_file(kind, content):
    require(content, "file must be non-empty")
    require(len(content) <= (MAX_PHOTO_BYTES if kind == "photo" else MAX_DOCUMENT_BYTES), "file is too big")
    if kind == "photo" and content.startswith(b"\x89PNG") and len(content) >= 24:
        require(sum(struct.unpack_from(">II", content, 16)) <= MAX_PHOTO_SIDES, "PHOTO_INVALID_DIMENSIONS")


def check_commands(commands):
    require(len(commands) <= 100, "BOT_COMMANDS_TOO_MUCH")
    for command in commands:
        require(re.fullmatch("[a-z0-9_]{1,32}", command["command"]), "BOT_COMMAND_INVALID")
        require(1 <= len(command["description"]) <= 256, "BOT_COMMAND_DESCRIPTION_INVALID")


def decoded(value):
    """A parameter that travels as JSON inside a form field."""
    return json.loads(value) if isinstance(value, str) else value

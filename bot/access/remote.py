"""A channel that an admin runs from their private chat, by /channel.

The answers go to the private chat, where a bare command or button would change that chat's own settings.
So each one is rewritten to name the channel.
"""

import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import NamedTuple

from aiogram.types import Chat, InlineKeyboardMarkup

from bot.messages import markup
from bot.messages.buttons import keyboard

COMMANDS = (
    *("subscribe", "unsubscribe", "list", "mute", "unmute", "quiet", "digest", "timezone", "language"),
    *("settings", "board", "forget", "start", "test", "status", "thresholds", "history", "explain", "chart"),
    "why",
)
BUTTON = re.compile(r"@([\w-]{8})(.+)", re.ASCII)  # the channel's id, and the button's own data

_COMMAND = re.compile(rf"(<code>|(?<!\S))/({'|'.join(COMMANDS)})\b")
_MAX_DATA_BYTES = 64


class Remote(NamedTuple):
    admin_id: int
    channel_id: int
    name: str  # as /channel takes it
    title: str

    @classmethod
    def of(cls, channel: Chat, admin_id: int) -> "Remote":
        name = f"@{channel.username}" if channel.username else str(channel.id)
        return cls(admin_id, channel.id, name, channel.title or name)

    def text(self, html: str) -> str:
        def for_the_channel(found: re.Match[str]) -> str:
            return f"<code>/channel {self.name} /{found[2]}" + ("" if found[1] else "</code>")

        return f"📣 <b>{markup.escaped(self.title)}</b>\n{_COMMAND.sub(for_the_channel, html)}"

    def buttons(self, plain: InlineKeyboardMarkup | None) -> InlineKeyboardMarkup | None:
        """Without any that has no room for the channel's id."""
        prefix = "@" + urlsafe_b64encode((-self.channel_id).to_bytes(6)).decode()
        return keyboard(
            [
                each.model_copy(update={"callback_data": data})
                for each in row
                if each.callback_data
                and len((data := f"{prefix}{each.callback_data}").encode()) <= _MAX_DATA_BYTES
            ]
            for row in (plain.inline_keyboard if plain else ())
        )


def channel_id_in(button: re.Match[str]) -> int:
    return -int.from_bytes(urlsafe_b64decode(button[1]))

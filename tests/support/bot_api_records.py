"""What the Bot API stand-in remembers, for tests to assert on."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Button(NamedTuple):
    text: str
    data: str | None
    url: str | None


class Edit(NamedTuple):
    at: float
    previous_text: str


@dataclass(slots=True)
class Sent:
    """A message from the bot, as it stands after any edits. For a file, the text is its caption."""

    chat_id: int
    message_id: int
    method: str
    html: str
    text: str
    parse_mode: str | None
    entities: list = field(repr=False)
    keyboard: list = field(repr=False)
    silent: bool
    thread_id: int | None
    reply_to: int | None
    file: bytes | None = field(repr=False)
    file_name: str | None
    at: float
    date: int
    edits: list[Edit] = field(default_factory=list)
    pinned: bool = False
    deleted: bool = False

    @property
    def buttons(self):
        flat = (button for row in self.keyboard for button in row)
        return [Button(button["text"], button.get("callback_data"), button.get("url")) for button in flat]


class Upload(NamedTuple):
    name: str
    content: bytes


class Request(NamedTuple):
    method: str
    at: float


class Refusal(NamedTuple):
    status: int
    description: str
    chat_id: int | str | None


class Toast(NamedTuple):
    """The answer to a button press. The text is empty when it only stops the spinner."""

    query_id: str
    text: str
    show_alert: bool
    url: str | None = None


class InlineAnswer(NamedTuple):
    query_id: str
    results: list[dict]
    cache_time: int
    is_personal: bool

"""A private chat in the terminal. It takes the place of Telegram's server, so the real handlers answer it."""

import asyncio
import itertools
import re
import tempfile
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

from aiogram import Bot, methods
from aiogram.client.session.base import BaseSession
from aiogram.methods.base import TelegramMethod, TelegramType
from aiogram.types import BufferedInputFile, CallbackQuery, Chat, InlineKeyboardMarkup, Message, Update, User

from bot.console.alerts import console, show
from bot.messages import markup
from bot.messages.buttons import FollowWallet

CHAT_ID = 1

_CHAT = Chat(id=CHAT_ID, type="private")
_PERSON = User(id=CHAT_ID, is_bot=False, first_name="Terminal")
_ME = User(id=2, is_bot=True, first_name="pegwatch", username="pegwatch_demo_bot")
_SILENTLY = "<i>(with no sound)</i>\n"
_PRESS = "terminal"
_DRILL = "🧪 <b>DRILL, not real</b> · "
# Of the task that sets it, so that an alert or a visitor's answer in the same moment is printed whole.
_most_lines: ContextVar[int | None] = ContextVar("most_lines", default=None)


@contextmanager
def at_most(lines: int) -> Iterator[None]:
    """Cut the answers to this task's commands short, and leave out their buttons."""
    token = _most_lines.set(lines)
    try:
        yield
    finally:
        _most_lines.reset(token)


def echo(typed: str) -> None:
    if _most_lines.get() != 0:
        console.print(f"› {typed}", style="bold green", markup=False)


class TerminalChat(BaseSession):
    """Given a `real` session, whatever is for another chat goes on to Telegram, marked as a drill."""

    def __init__(self, real: BaseSession | None) -> None:
        super().__init__()
        self.visitors: set[int] = set()
        self._real = real
        self._ids = itertools.count(1)
        self._texts: dict[int, str] = {}
        self._buttons: list[tuple[int, str]] = []

    def update_for(self, typed: str, now: float | None = None) -> Update:
        """A bare number presses the button shown with it. `now` is the demo's time, which runs fast."""
        is_number = typed.isdecimal() and 0 < int(typed[:9]) <= len(self._buttons)
        if is_number or typed.startswith(f"{FollowWallet.__prefix__}:"):  # which the story presses unseen
            message_id, data = self._buttons[int(typed[:9]) - 1] if is_number else (next(self._ids), typed)
            press = CallbackQuery(
                id=_PRESS, from_user=_PERSON, chat_instance="", data=data, message=_message(message_id)
            )
            return Update(update_id=0, callback_query=press)
        return Update(update_id=0, message=_message(next(self._ids), now, text=typed, from_user=_PERSON))

    async def make_request(
        self, bot: Bot, method: TelegramMethod[TelegramType], timeout: int | None = None
    ) -> TelegramType:
        chat_id = getattr(method, "chat_id", None) or getattr(getattr(method, "scope", None), "chat_id", None)
        is_ours = chat_id == CHAT_ID or getattr(method, "callback_query_id", None) == _PRESS
        if self._real and not is_ours:
            if isinstance(method, methods.SendMessage):
                self.visitors.add(int(method.chat_id))
            return await self._real.make_request(bot, _as_drill(method), timeout)
        if isinstance(method, methods.GetUpdates):
            await asyncio.Future()
        return cast(TelegramType, self._answer(method))

    async def close(self) -> None:
        if self._real:
            await self._real.close()

    def stream_content(self, *args: Any, **kwargs: Any) -> AsyncGenerator[bytes, None]:
        raise NotImplementedError("pegwatch downloads no files")

    def _answer(self, method: TelegramMethod[Any]) -> object:
        match method:
            case methods.GetMe():
                return _ME
            case methods.AnswerCallbackQuery(text=str(text)):
                return self._print(markup.escaped(text), None)
            case methods.SendMessage():
                note = _SILENTLY if method.disable_notification is True else ""
                sent = self._print(note + method.text, method.reply_markup)
                self._texts[sent.message_id] = method.text
                return sent
            case methods.EditMessageText(text=str(text), message_id=int(message_id)) if self._grows(
                message_id, text
            ):
                line = text.removeprefix(self._texts[message_id]).strip()
                return self._print(f"<i>(added to the alert)</i>\n{line}", None, message_id)
            case methods.EditMessageText(text=str(text), message_id=int(message_id)) if self._has_new_title(
                message_id, text
            ):
                self._texts[message_id], first = text, text.partition("\n")[0]
                return self._print(f"<i>(rewritten)</i> {first}", None, message_id)
            case methods.EditMessageText(text=str(text)):
                return self._print(f"<i>(edited)</i>\n{text}", method.reply_markup, method.message_id)
            case (
                methods.SendPhoto(photo=BufferedInputFile() as file)
                | methods.SendDocument(document=BufferedInputFile() as file)
            ):
                path = Path(tempfile.mkdtemp(prefix="pegwatch-"), file.filename or "file")
                path.write_bytes(file.data)
                saved = f"Saved as <code>{markup.escaped(str(path))}</code>"
                return self._print(f"{method.caption}\n{saved}", method.reply_markup)
        return True

    def _grows(self, message_id: int, text: str) -> bool:
        return message_id in self._texts and text.startswith(self._texts[message_id] + "\n")

    def _has_new_title(self, message_id: int, text: str) -> bool:
        """And under it, the same words with newer figures."""
        old, new = (
            re.sub(r"<[^>]*>|[\d.,]", "", each).split("\n")
            for each in (self._texts.get(message_id, ""), text)
        )
        return len(old) == len(new) > 3 and old[0] != new[0] and old[1:-1] == new[1:-1] and "UTC" in new[-1]

    def _print(self, html: str, keyboard: object, message_id: int | None = None) -> Message:
        message_id = message_id or next(self._ids)
        if (most := _most_lines.get()) == 0:
            return _message(message_id)
        if most:
            lines, keyboard = html.split("\n"), None
            html = "\n".join(lines[:most]) + (" …" if lines[most:] else "")
        for row in keyboard.inline_keyboard if isinstance(keyboard, InlineKeyboardMarkup) else ():
            html += "\n"
            for button in row:
                self._buttons.append((message_id, button.callback_data or ""))
                label = re.sub(r"^[^\w$✅✖‹]+ ", "", button.text)  # a terminal has no use for its picture
                html += f"<code>[{len(self._buttons)} {markup.escaped(label)}]</code> "
        show(html)
        console.print()
        return _message(message_id)


def _message(message_id: int, at: float | None = None, **content: Any) -> Message:
    date = datetime.now(UTC) if at is None else datetime.fromtimestamp(at, UTC)
    return Message(message_id=message_id, date=date, chat=_CHAT, **content)


def _as_drill(method: TelegramMethod[TelegramType]) -> TelegramMethod[TelegramType]:
    if hasattr(method, "inline_query_id"):
        return method.model_copy(update={"results": []})  # made-up prices are not for sharing
    if not hasattr(method, "parse_mode"):
        return method
    label = _DRILL if getattr(method, "parse_mode", None) else markup.plain(_DRILL)
    texts = {field: getattr(method, field, None) for field in ("text", "caption")}
    return method.model_copy(update={field: label + text for field, text in texts.items() if text})

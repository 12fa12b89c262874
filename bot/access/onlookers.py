"""Where a button's answer goes, so that a press in a group or a channel disturbs nobody else.

A button that only shows something (see `Shows`) opens the presser's private chat with the bot, by a link
that holds the button's data, and is there handled as if it had been pressed in private.
"""

from aiogram.types import CallbackQuery, Update

from bot.access._recent import Recent
from bot.access.links import answer_reader_in_private, button_data_in, fits_in_a_link
from bot.access.refusal import Refusal
from bot.access.talk import Talk
from bot.messages.buttons import only_shows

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

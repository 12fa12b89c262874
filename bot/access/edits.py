"""Edited messages. Mending a typo gives the command anew; touching an old message must not replay it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from aiogram.types import Message

from bot.access._recent import Recent
from bot.access.talk import Talk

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

"""Lets in as much as the bot can answer. A change of setting always gets in, and a question may be shed.

A shed question gets no reply, since one that says "busy" would use the turn that an answer needs.
"""

import asyncio
import logging
import math
import re
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager

from aiogram.types import CallbackQuery, Message

from bot.access.limits import Recent
from bot.messages.buttons import only_shows

log = logging.getLogger(__name__)

_ONLY_ASK = frozenset(("status", "list", "chart", "history", "explain", "thresholds", "why", "quote", "help"))
_ASK_IF_BARE = frozenset(("start", "subscribe", "settings"))
# Long enough to be a wallet to watch, or a secret to warn of.
_MAY_BE_A_KEY, _WORDS_OF_A_SEED = re.compile(r"\w{32}|\[\d"), 12

# Updates that are being worked on at once. Prices and alerts take their turns between these few.
_AT_WORK = 3
# One that takes longer is waiting on the network, and another may start.
_WORK_S = 0.25
# Chats whose questions are being answered. In a fan-out, the last of these replies waits a few seconds.
_BEING_ANSWERED = 16
_MOST_QUESTIONS = 500
_STALE_AFTER_S = 30.0
# A chat that must wait longer than this for a reply is answered when its turn is near, with the figures then.
_FRESH_S = 10.0
_REPEAT_AFTER_S = 60.0
_LOG_EVERY_S = 60.0


def question_in(event: Message | CallbackQuery) -> str | None:
    """Its words, if all that it can do is ask."""
    if isinstance(event, CallbackQuery):
        return event.data if only_shows(event.data or "") else None
    text = (event.text or event.caption or "").strip()
    if _MAY_BE_A_KEY.search(text) or len(text.split()) >= _WORDS_OF_A_SEED:
        return None
    if not text.startswith("/"):
        return " ".join(text.casefold().split())
    name, *words = text.casefold().split()
    name = name[1:].partition("@")[0]
    asks = name in _ONLY_ASK or (name in _ASK_IF_BARE and not words)
    return " ".join([name, *words]) if asks else None


class Admission:
    def __init__(self, reply_wait_s: Callable[[int], float]) -> None:
        """`reply_wait_s` is how long a chat's own limits would keep a reply waiting."""
        self._reply_wait_s = reply_wait_s
        self._loop = asyncio.get_running_loop()
        self._desks = asyncio.Semaphore(_AT_WORK)
        self._answering: Counter[int] = Counter()
        self._questions: deque[tuple[int, asyncio.Future[bool]]] = deque()
        self._asked: Recent[int, dict[tuple[int | None, str], float]] = Recent()
        self._shed, self._logged_at = 0, -math.inf

    @asynccontextmanager
    async def at_work(self) -> AsyncIterator[Callable[[], None]]:
        """Yields a way to finish early, before a wait on the network."""
        await self._desks.acquire()
        with released_once(self._desks) as release:
            timer = self._loop.call_later(_WORK_S, release)
            try:
                yield release
            finally:
                timer.cancel()

    async def caught_up(self) -> None:
        """Until all that has been let in so far has begun."""
        async with self._desks:
            return

    @asynccontextmanager
    async def question(self, chat_id: int) -> AsyncIterator[bool]:
        """False if it is shed. The newest goes first, since its asker is still looking."""
        entry = chat_id, (answer := self._loop.create_future())
        self._questions.append(entry)
        if len(self._questions) > _MOST_QUESTIONS:
            self._refuse(self._questions[0])
        self._let_in()
        stale = self._loop.call_later(_STALE_AFTER_S, self._refuse, entry)
        try:
            yield await asyncio.shield(answer)
        finally:
            stale.cancel()
            self._refuse(entry)
            if answer.result():
                self._answering -= Counter([chat_id])
                self._let_in()

    def too_soon_s(self, chat_id: int) -> float:
        """How long to put off wording an answer, so that it is fresh when it is sent."""
        wait_s = self._reply_wait_s(chat_id)
        return wait_s - _FRESH_S / 2 if wait_s > _FRESH_S else 0.0

    def is_repeat(self, chat_id: int, thread_id: int | None, question: str) -> bool:
        """Whether a group has had its answer in the last minute. If not, it is about to."""
        now = self._loop.time()
        asked = {
            key: at for key, at in (self._asked.get(chat_id) or {}).items() if now - at < _REPEAT_AFTER_S
        }
        self._asked.put(chat_id, {(thread_id, question): now} | asked)
        return (thread_id, question) in asked

    def forget_answers(self, chat_id: int) -> None:
        """After a change, the same question may have another answer."""
        if self._asked.get(chat_id):
            self._asked.put(chat_id, {})

    def _let_in(self) -> None:
        # A chat that its own limits hold up takes nobody's place.
        taken = sum(self._reply_wait_s(chat_id) <= _FRESH_S for chat_id in self._answering)
        while self._questions and taken < _BEING_ANSWERED:
            chat_id, answer = self._questions.pop()
            taken += chat_id not in self._answering
            self._answering[chat_id] += 1
            answer.set_result(True)

    def _refuse(self, entry: tuple[int, asyncio.Future[bool]]) -> None:
        if entry[1].done():
            return
        self._questions.remove(entry)
        entry[1].set_result(False)
        self._shed += 1
        if (now := self._loop.time()) - self._logged_at >= _LOG_EVERY_S:
            log.info("More questions come than Telegram lets the bot answer: %d skipped so far", self._shed)
            self._logged_at = now


@contextmanager
def released_once(lock: asyncio.Lock | asyncio.Semaphore) -> Iterator[Callable[[], None]]:
    held = [lock]

    def release() -> None:
        if held:
            held.pop().release()

    try:
        yield release
    finally:
        release()

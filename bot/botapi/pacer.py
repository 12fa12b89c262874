"""Holds Telegram's three limits for all that the bot posts or edits, in real time at any clock speed."""

import asyncio
import itertools
import math
from collections import deque
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum

from aiogram import Bot
from aiogram.client.session.middlewares.base import BaseRequestMiddleware, NextRequestMiddlewareType
from aiogram.exceptions import TelegramRetryAfter
from aiogram.methods import EditMessageText, Response, SendDocument, SendMessage, SendPhoto, TelegramMethod
from aiogram.methods.base import TelegramType

_PACED = (SendMessage, SendPhoto, SendDocument, EditMessageText)
# As (posts, seconds), each with a margin for uneven travel times.
_OVERALL = (30, 1.02)
_ANY_CHAT = (1, 1.02)
_GROUP = (20, 60.5)
# Replies leave a quarter of a group's minute for its alerts.
_GROUP_REPLIES = (15, 60.5)
_GAP_S = 1 / 29.3
# Boards keep a slower pace of their own, so that an alert seldom waits behind one.
_EDIT_GAP_S = 1 / 20
_MOST_DELAY_COUNTED_S = 0.3
_MOST_CAUGHT_UP_S = 0.3
# Up to this, a reply goes ahead of alerts. No more go while alerts are behind, even if turns are unused:
# then the machine is what is short, and each reply lets in another question that would take its time.
_REPLIES_IN_A_FAN_OUT = (7, 1.02)
_MOST_CONFIRMATIONS = 2000
# A 429 does not say who is limited. This many chats at once means that it is the bot.
_CHATS_THAT_MEAN_ALL = 3
_CLAIM_S = 2.0


class Lane(IntEnum):
    REPLY = 0
    ALERT = 1
    BOARD = 2
    EDIT = 3  # of a last line. It waits among the alerts, and can be withdrawn
    CONFIRMATION = 4  # of a change that has been made. When very many wait, it is withdrawn
    REFUSAL = 5  # or any other reply to what might have been a change. It waits among the confirmations


_REPLIES = (Lane.REPLY, Lane.CONFIRMATION, Lane.REFUSAL)
_OWED = (Lane.ALERT, Lane.EDIT)

lane: ContextVar[Lane] = ContextVar("lane", default=Lane.REPLY)


class Withdrawn(Exception):
    """The post was not sent, to make way for others."""


@dataclass(eq=False)
class _Post:
    lane: Lane
    chat_id: int
    turn: asyncio.Future[None]
    at: float  # when it began to wait, and then when Telegram got it, as near as can be told


@dataclass
class _Chat:
    posts: deque[_Post] = field(default_factory=lambda: deque(maxlen=_GROUP[0]))
    held_until: float = 0.0
    claimed_until: float = 0.0
    replies: list[_Post] = field(default_factory=list)  # that are waiting


class Pacer(BaseRequestMiddleware):
    def __init__(self) -> None:
        self.alerts_are_behind = False
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[Lane, dict[_Post, None]] = {each: {} for each in Lane}  # oldest first
        self._waiting[Lane.EDIT] = self._waiting[Lane.ALERT]
        self._waiting[Lane.REFUSAL] = self._waiting[Lane.CONFIRMATION]
        self._posts: deque[_Post] = deque(maxlen=_OVERALL[0])
        self._replies: deque[_Post] = deque(maxlen=_REPLIES_IN_A_FAN_OUT[0])
        self._chats: dict[int, _Chat] = {}
        self._refused: dict[int, tuple[float, float]] = {}  # when, and until when
        self._next_at = 0.0
        self._next_edit_at = 0.0
        self._sweep_at = 0.0
        self._fastest_s = math.inf
        self._timer: asyncio.TimerHandle | None = None

    async def __call__(
        self,
        make_request: NextRequestMiddlewareType[TelegramType],
        bot: Bot,
        method: TelegramMethod[TelegramType],
    ) -> Response[TelegramType]:
        chat_id = getattr(method, "chat_id", None)
        if type(method) not in _PACED or not isinstance(chat_id, int):
            return await make_request(bot, method)
        post = await self._turn(chat_id, lane.get())
        try:
            response = await make_request(bot, method)
        except TelegramRetryAfter as refusal:
            self._hold(chat_id, refusal.retry_after)
            raise
        # A post that took longer than the fastest may have arrived that much later, closer to the next.
        took_s = self._loop.time() - post.at
        self._fastest_s = min(self._fastest_s, took_s)
        post.at += min(took_s - self._fastest_s, _MOST_DELAY_COUNTED_S)
        return response

    async def _turn(self, chat_id: int, its_lane: Lane) -> _Post:
        if its_lane is Lane.CONFIRMATION and len(self._waiting[its_lane]) >= _MOST_CONFIRMATIONS:
            raise Withdrawn
        post = _Post(its_lane, chat_id, self._loop.create_future(), self._loop.time())
        chat = self._chats.setdefault(chat_id, _Chat())
        self._waiting[its_lane][post] = None
        if its_lane in _REPLIES:
            chat.replies.append(post)
            if any(each.lane is Lane.REPLY for each in chat.replies):
                self._keep_order(chat.replies)
        try:
            self._give_turns()
            await post.turn
        finally:
            del self._waiting[post.lane][post]
            if its_lane in _REPLIES:
                chat.replies.remove(post)
        return post

    def _keep_order(self, replies: list[_Post]) -> None:
        """A chat's replies share one lane, or a later one could overtake."""
        for post in itertools.dropwhile(lambda each: each.lane is Lane.REPLY, replies):
            del self._waiting[post.lane][post]
            post.lane = Lane.REPLY
            self._waiting[Lane.REPLY][post] = None

    def claim(self, chat_id: int) -> float:
        """Keep a chat's next turn for an alert, whatever replies are waiting. Returns the time until it."""
        now = self._loop.time()
        wait_s = max(self._free_at(chat_id, Lane.ALERT) - now, 0.0)
        self._chats.setdefault(chat_id, _Chat()).claimed_until = now + wait_s + _CLAIM_S
        return wait_s

    def release(self, chat_id: int) -> None:
        """The alert turned out to need no message."""
        self._chats.setdefault(chat_id, _Chat()).claimed_until = 0.0
        self._give_turns()

    @property
    def alerts_waiting(self) -> int:
        return len(self._waiting[Lane.ALERT])

    def withdraw_edits(self) -> None:
        for post in self._waiting[Lane.ALERT]:
            if post.lane is Lane.EDIT and not post.turn.done():
                post.turn.set_exception(Withdrawn())

    def reply_wait_s(self, chat_id: int) -> float:
        """How long the chat's own limits would keep one more reply waiting."""
        if (chat := self._chats.get(chat_id)) is None:
            return 0.0
        now = self._loop.time()
        free_at = (
            max(chat.held_until, _room_at(chat.posts, _ANY_CHAT), now) + len(chat.replies) * _ANY_CHAT[1]
        )
        if chat_id < 0:
            left = _GROUP_REPLIES[0] - len(chat.replies)
            free_at = max(free_at, _room_at(chat.posts, (left, _GROUP[1])) if left > 0 else now + _GROUP[1])
        return free_at - now

    def _give_turns(self) -> None:
        if self._timer:
            self._timer.cancel()
        while any(self._waiting.values()):
            now = self._loop.time()
            turn_at = max(self._next_at, _room_at(self._posts, _OVERALL))
            if turn_at <= now + 1e-4:
                turn_at, post = self._next_post(now)
                if post:
                    self._give(post, now)
                    continue
            if turn_at < math.inf:
                self._timer = self._loop.call_at(turn_at, self._give_turns)
            return

    def _next_post(self, now: float) -> tuple[float, _Post | None]:
        """The first whose chat is free, or else when one will be."""
        replies, soonest = [Lane.REPLY, Lane.CONFIRMATION], math.inf
        if self._replies and self._replies[-1].lane is Lane.REPLY:
            replies.reverse()  # they take turns, so that neither can crowd the other out
        if (replies_at := _room_at(self._replies, _REPLIES_IN_A_FAN_OUT)) <= now + 1e-4:
            order = [*replies, Lane.ALERT]
        elif self.alerts_are_behind:
            order, soonest = [Lane.ALERT], replies_at
        else:
            order = [Lane.ALERT, *replies]
        order.insert(0 if self._boards_are_starved else len(order), Lane.BOARD)
        for waiting in (self._waiting[each] for each in order):
            for post in waiting:
                if not post.turn.done():
                    if (free_at := self._free_at(post.chat_id, post.lane)) <= now + 1e-4:
                        return now, post
                    soonest = min(soonest, free_at)
        return soonest, None

    @property
    def _boards_are_starved(self) -> bool:
        """One post in thirty keeps them from standing still through a long fan-out."""
        return len(self._posts) == _OVERALL[0] and all(post.lane is not Lane.BOARD for post in self._posts)

    def _give(self, post: _Post, now: float) -> None:
        due_at, post.at = max(self._next_at, post.at, now - _MOST_CAUGHT_UP_S), now
        post.turn.set_result(None)
        # Counted from when the turn was due, so that late timers do not lower the rate.
        if post.lane is Lane.BOARD:
            self._next_edit_at = now + _EDIT_GAP_S
        else:
            self._next_at = due_at + _GAP_S
            self._next_edit_at = max(self._next_at, now) + _EDIT_GAP_S
        self._posts.append(post)
        if post.lane in _REPLIES:
            self._replies.append(post)
        chat = self._chats.setdefault(post.chat_id, _Chat())
        chat.posts.append(post)
        if post.lane in _OWED:
            chat.claimed_until = 0.0
        if now >= self._sweep_at:
            self._sweep_at = now + _GROUP[1]
            self._chats = {key: each for key, each in self._chats.items() if _still_counts(each, now)}

    def _free_at(self, chat_id: int, its_lane: Lane) -> float:
        in_lane = self._next_edit_at if its_lane is Lane.BOARD and not self._boards_are_starved else 0.0
        if (chat := self._chats.get(chat_id)) is None:
            return in_lane
        is_owed = its_lane in _OWED
        in_group = _room_at(chat.posts, _GROUP if is_owed else _GROUP_REPLIES) if chat_id < 0 else 0.0
        claimed = 0.0 if is_owed else chat.claimed_until
        return max(in_lane, chat.held_until, claimed, in_group, _room_at(chat.posts, _ANY_CHAT))

    def _hold(self, chat_id: int, seconds: float) -> None:
        now = self._loop.time()
        self._chats.setdefault(chat_id, _Chat()).held_until = now + seconds
        self._refused = {key: times for key, times in self._refused.items() if now - times[0] < 1}
        self._refused[chat_id] = now, now + seconds
        # Groups in slow mode are refused together too, since they are sent to together.
        people = [until for key, (_, until) in self._refused.items() if key > 0]
        if len(people) >= _CHATS_THAT_MEAN_ALL:
            self._next_at = max(self._next_at, min(people))


def _room_at(posts: deque[_Post], limit: tuple[int, float]) -> float:
    count, seconds = limit
    return posts[-count].at + seconds if len(posts) >= count else 0.0


def _still_counts(chat: _Chat, now: float) -> bool:
    counts_until = max(chat.held_until, chat.claimed_until, _room_at(chat.posts, (1, _GROUP[1])))
    return bool(chat.replies) or counts_until > now

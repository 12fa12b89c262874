"""The third promise: the phone rings only for worse news. And worse news does ring.

News is worse by its level and its figure, whatever words it comes in. A message has one sound and may hold
several assets. So a ring speaks against a later one only if it was surely for that news, and any ring at all
excuses a later silence.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from benchmarks.soak.levels import DISCOUNTS, REACH_ALL, deeper_than
from benchmarks.soak.money import loss_in
from benchmarks.soak.script import DAY_S, HOUR_S, OPERATOR
from core.engine.ladder import Level

_BURST_S, _GATHER_S, _SAME_FIGURE_S, _SHARE_S, _FAMILIAR_S = 60, 20, 120, 600, 7 * DAY_S
_SAME_FIGURE = 1.25
_FURTHER_DROP_BPS, _LAST_RING_BPS = 100, 9000
# A message waits its turn to be sent, and its figures are rounded.
_SLACK_S, _ROUNDING_BPS = 20, 1.5
_SENDING_S = 3
_NOTICES = (
    "🛎",
    "🔀",
    "⚠️ I ",
    "💤",
    "🛑",
    "🛠",
    "🐢",
    "🙋",
    "✅ An outage",
    "✅ My ",
    "✅ A better",
    "✅ Jupiter",
)


class News(NamedTuple):
    at: float
    symbol: str
    kind: str  # of trouble, or "sight lost" or "line crossed"
    level: Level
    bps: float  # negative for a premium
    word: object


def news_in(word):
    if word.story in ("sight lost", "line crossed"):
        # Either is as loud as the trouble that it is about.
        named = (level for level in Level if level.name in word.text.partition("\n")[0])
        level = max((Level.DRIFT, *named, *(claim.level for claim in word.before.troubles.values())))
        yield News(word.at, word.symbol, word.story, level, word.claims[0].figure if word.claims else 0, word)
    elif word.last_seen:
        # The chat may be hearing of that level for the first time, as when its mute ends.
        yield News(word.at, word.symbol, "spread", word.last_seen, 0.0, word)
    elif word.story == "alarm" or word.is_listed:
        # A ring that had to wait may find the asset out of sight, and give the level last seen.
        for kind, last in word.before.troubles.items() if word.story == "blind" else ():
            if last.level >= Level.DEPEG and last.level.name in word.text and (last.figure or 0.0) >= 0:
                yield News(word.at, word.symbol, kind, last.level, 0.0, word)
        for kind, _, figure in word.claims:
            bps = 0.0 if kind == "ratio" else (word.missed.bps if kind == "spread" else 0.0) or figure or 0.0
            yield News(word.at, word.symbol, kind, max(word.after.level(kind), word.missed.level), bps, word)


class Rings:
    """Of one chat."""

    def __init__(self, truth, record, findings, chat_id):
        self._truth, self._record, self._require, self._chat_id = truth, record, findings.require, chat_id
        self._messages = [each for each in record.messages[chat_id] if each.words]
        self._heard = []  # all the news in messages that rang
        self._rung = defaultdict(list)  # by symbol: what a ring was surely for
        self._sure = []  # the same, as a list for each ring

    def check(self):
        rang_at = {}  # by id. A first line that is rewritten takes the ring of its message
        for message in self._messages:
            rang_at |= {message.id: message.at} if message.rang else {}
            words = [
                w for w in message.words if message.id in rang_at and (message.rang or w.story == "alarm")
            ]
            self._heard += [each._replace(at=rang_at[message.id]) for word in words for each in news_in(word)]
        for message in self._messages:
            news = [each for word in message.words for each in news_in(word)]
            # Such a message is sent, or is sent again, with no memory of the last.
            if self._truth.may_be_repeated(self._chat_id, message.at):
                continue
            for each in filter(self._must_ring, news):
                holds = message.rang or self._is_under_a_ring(each) or self._joins_worse(each, message)
                self._require("unrung", holds, each.at, each.symbol, self._chat_id, message.text)
            has_a_notice = self._chat_id == OPERATOR and any(icon in message.text for icon in _NOTICES)
            if message.rang and not (has_a_notice or message.loan):
                self._check_ring(message, news)

    def _check_ring(self, message, news):
        where, is_shared = (message.at, message.words[0].symbol, self._chat_id), message.words[0].is_listed
        causes = [each for each in news if self._may_ring(each)]
        holds = causes or (is_shared and self._loss_has_doubled(message))
        self._require("needless", holds, *where, f"no worse news: {message.text}")
        if causes:
            holds = any(map(self._may_break_a_burst, causes))
            self._require("needless", holds, *where, f"within a minute of another ring: {message.text}")
        if is_shared or len(causes) == 1:
            self._sure.append(news if is_shared else causes)
            for each in self._sure[-1]:
                self._rung[each.symbol].append(each)
        if len(causes) == 1 and not is_shared:
            holds = len(self._falling_alone(causes[0])) < 3
            self._require("needless", holds, *where, f"a third asset rang by itself: {message.text}")

    def _loss_has_doubled(self, message):
        """Since the last ring."""
        earlier = [each for each in self._messages if each.rang and each.at < message.at]
        last = loss_in("\n".join(earlier[-1].text.splitlines()[:2])) if earlier else None
        return (loss_in(message.text.partition("\n")[0]) or 0.0) > max(2 * (last or 0.0) - 2, 0)

    def _may_ring(self, news):
        rung = [each for each in self._rung[news.symbol] if each.kind == news.kind]
        if news.kind == "line crossed":
            return all(self._age(each, news) > HOUR_S for each in rung)
        if news.kind == "no_route":
            return all(self._age(each, news) > _FAMILIAR_S for each in rung)
        if news.bps < 0 and -news.bps + _ROUNDING_BPS < self._own_line(news):
            return False
        if _changes_side(news):
            return True
        lately = [each for each in rung if not self._truth.may_be_forgotten(each, news.at)]
        if news.kind == "sight lost":
            return not lately
        worst = max((each.bps for each in lately), default=0.0)
        if news.kind == "nav_drop":
            return not lately or news.bps + _ROUNDING_BPS >= worst + _FURTHER_DROP_BPS
        since = worst if worst > 0 else news.word.before.told(news.kind).first_bps
        if since and news.bps + _ROUNDING_BPS >= deeper_than(since - _ROUNDING_BPS):
            return worst < _LAST_RING_BPS + _ROUNDING_BPS
        if news.level == Level.DRIFT:
            drifts = [each for each in rung if each.level == Level.DRIFT and each.bps * news.bps >= 0]
            return not any(
                self._age(each, news) < _FAMILIAR_S and _is_under_twice(news, each, -_ROUNDING_BPS)
                for each in drifts[-1:]
            )
        is_higher = all(news.level > each.level for each in lately if each.bps * news.bps >= 0)
        is_the_same = any(
            self._age(each, news) < _SAME_FIGURE_S and _is_near(each.bps, news.bps, _SAME_FIGURE - 0.05)
            for each in lately[-1:]
        )
        # A list rings when its worst level rises, whatever the figures.
        return is_higher and (
            news.word.is_listed or not (is_the_same or 0 < news.bps < worst - _ROUNDING_BPS)
        )

    def _must_ring(self, news):
        before, told = news.word.before, news.word.before.told(news.kind)
        heard = [each for each in self._heard if each[1:3] == news[1:3] and each.at < news.at]
        if news.kind in ("sight lost", "line crossed") or news.bps < 0 or not news.level:
            return False
        if news.word.last_seen:
            return False  # it may have been a premium, or a familiar DRIFT
        if news.word.is_listed and (self._is_muted(news) or self._is_under_their_level(news)):
            return False
        if news.kind == "no_route":
            return all(news.at - each.at > _FAMILIAR_S + DAY_S for each in heard)
        if _changes_side(news):
            return True
        if before.troubles and told.worst_bps and news.bps >= deeper_than(told.worst_bps + _ROUNDING_BPS):
            # A list shows a figure before it has been confirmed as deeper.
            return told.worst_bps < _LAST_RING_BPS - _ROUNDING_BPS and not news.word.is_edit
        if before.troubles and news.level <= told.level:
            return False
        if news.level == Level.DRIFT:
            # One that joins a list is an edit. A DRIFT stays familiar while it keeps coming.
            return not (news.word.is_listed or any(_is_under_twice(news, e, _ROUNDING_BPS) for e in heard))
        return not (before.troubles and told.worst_bps and news.bps <= told.worst_bps + _ROUNDING_BPS)

    def _is_under_a_ring(self, news):
        """Whether the chat was woken just then, by this figure or by news that was no milder."""
        is_listed = news.word.is_listed
        # A list's ring waits until the last is a minute old.
        latest = self._truth.delivered_by(news.at) if is_listed else news.at
        for each in self._heard:
            age = (
                news.at - each.at + min(self._truth.clock_gained(each.at, news.at), 0) - _GATHER_S - _SLACK_S
            )
            if each.at > latest or age > _SAME_FIGURE_S:
                continue
            if each.symbol == news.symbol and _is_near(each.bps, news.bps, _SAME_FIGURE + 0.1):
                return True
            if each.level >= news.level and (is_listed or age <= _BURST_S):
                return True
        return False

    def _joins_worse(self, news, message):
        """Within two minutes of a ring, a level rings in a list only if it is the worst there."""
        earlier = [each for each in self._heard if each.at < news.at]
        listed = {row.partition(" ")[0] for row in message.text.splitlines()}
        return (
            news.word.is_listed
            and news.level > news.word.before.told(news.kind).level
            and any(news.at - each.at <= _SAME_FIGURE_S + _SLACK_S for each in earlier)
            and any(
                each.symbol in listed
                and each.level >= news.level
                and news.at - each.at <= _SHARE_S + _SLACK_S
                for each in earlier
            )
        )

    def _may_break_a_burst(self, news):
        """Only a higher level or a deeper fall does."""
        recent = [each for ring in self._sure[-9:] for each in ring if self._age(each, news) < _BURST_S]
        if not recent or news.level > max(each.level for each in recent) or _changes_side(news):
            return True
        told = news.word.before.told(news.kind)
        # A second leg is judged from where it stood.
        own = self._truth.second_leg(news.symbol, told, news.at, surely=False) or told.first_bps
        last = [each for each in self._rung[news.symbol] if each.kind == news.kind][-1:]
        if own and any(self._truth.may_be_forgotten(each, news.at) for each in last):
            return True
        depths = (own, max(each.bps for each in recent))
        return any(bps > 0 and news.bps + _ROUNDING_BPS >= deeper_than(bps - _ROUNDING_BPS) for bps in depths)

    def _falling_alone(self, news):
        """The assets that have rung in the last ten minutes, are still down, and could share a message."""
        return {
            each.symbol
            for ring in self._sure[-9:]
            for each in ring
            if news.kind in DISCOUNTS
            and each.kind in DISCOUNTS
            and self._age(each, news) < _SHARE_S
            and not self._truth.may_be_forgotten(each, news.at)
            and not self._was_listed(each.symbol, news.at)
            and not self._truth.facts(each.symbol, news.at).keys() & REACH_ALL
        }

    def _was_listed(self, symbol, at):
        words = self._record.words[self._chat_id, symbol]
        return any(word.is_listed and at - 2 * HOUR_S < word.at <= at for word in words)

    def _own_line(self, news):
        wish = self._truth.script.chats[self._chat_id].get(news.symbol)
        return (wish and wish.line_bps) or math.inf

    def _is_under_their_level(self, news):
        """A line names every trouble of its asset, even one that would not be told alone."""
        wish = self._truth.script.chats[self._chat_id].get(news.symbol)
        return wish and news.level < wish.lowest and not news.word.before.told(news.kind).level

    def _is_muted(self, news):
        return any(m.start < news.at < m.end for m in self._record.mutings[self._chat_id, news.symbol])

    def _age(self, earlier, news):
        """The most that it can seem to a bot whose clock may have been stepped."""
        worded_at = earlier.at - _SENDING_S
        if news.at - earlier.at < 2 * HOUR_S and self._truth.clock_was_wrong(worded_at, news.at):
            return math.inf
        return news.at - earlier.at + max(self._truth.clock_gained(earlier.at, news.at), 0) + _SLACK_S


def _changes_side(news):
    """The last thing announced was a premium, and this is a discount."""
    before = news.word.before
    return before.troubles and news.level and news.bps > 0 > before.told(news.kind).last_bps


def _is_under_twice(drift, earlier, slack_bps):
    if not (drift.bps and earlier.bps):
        return drift.bps == earlier.bps
    return earlier.bps * drift.bps > 0 and abs(drift.bps) < 2 * abs(earlier.bps) + slack_bps


def _is_near(one, other, factor):
    small, large = sorted((abs(one), abs(other)))
    return one * other > 0 and large <= small * factor and 10_000 - large >= (10_000 - small) * (2 - factor)

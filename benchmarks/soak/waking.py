"""Someone who asked to be woken is rung every three minutes, until they answer or it eases."""

from itertools import pairwise

from benchmarks.soak.loans import TIGHT
from core.engine.ladder import Level

_EVERY_S, _MOST_RINGS = 180, 10
_SLACK_S = 30


class Waking:
    """Of one chat."""

    def __init__(self, truth, record, findings, chat_id):
        self._truth, self._record, self._require, self._chat_id = truth, record, findings.require, chat_id
        messages = record.messages[chat_id]
        self._rings = [each for each in messages if each.repeat or _may_wake(each)]
        script = truth.script
        self._typed = [each.at for each in (*script.questions, *script.mutes) if each.chat_id == chat_id]

    def check(self):
        truth, start, repeats, last_repeat = self._truth, None, 0, None
        for previous, ring in pairwise([None, *self._rings]):
            if not ring.repeat:
                start, repeats = ring, 0
                continue
            repeats += not truth.may_be_repeated(self._chat_id, ring.at)
            flaw = self._flaw(ring, start, repeats, previous, last_repeat)
            self._require("waking", not flaw, ring.at, "", self._chat_id, f"{flaw}: {ring.text}")
            last_repeat = ring
        for ring, following in (
            pairwise([*self._rings, None]) if self._chat_id in truth.script.sleepers else ()
        ):
            due = ring.at + _EVERY_S + _SLACK_S
            due = truth.delivered_by(due) if truth.was_unreachable(ring.at, due) else due
            if due < truth.script.seconds and self._must_go_on(ring, due):
                holds = following and following.at <= due
                self._require("waking", holds, ring.at, "", self._chat_id, f"not repeated: {ring.text}")

    def _flaw(self, ring, start, repeats, previous, last_repeat):
        truth = self._truth
        if self._chat_id not in truth.script.sleepers or start is None:
            return "nothing called for it"
        if repeats >= _MOST_RINGS:
            return "over ten rings"
        answers = self._record.answers[self._chat_id]
        if any(
            start.at + _SLACK_S < at < ring.at - 2 and self._was_typed_since(start, at) for at, _ in answers
        ):
            return "they had answered"
        if not self._may_stand(ring):
            return "it had eased"
        if previous.repeat and not truth.was_unreachable(previous.at - 1, ring.at + 1):
            if ring.at - previous.at < _EVERY_S - _SLACK_S and not truth.clock_was_wrong(
                previous.at, ring.at
            ):
                return "too soon"
            if (self._chat_id, last_repeat.id) not in self._record.deleted:
                return "the last repeat was left standing"
        return None

    def _was_typed_since(self, start, answered_at):
        typed = (at for at in self._typed if start.at + _SLACK_S < at <= answered_at)
        return any(not self._truth.was_unreachable(at, answered_at) for at in typed)

    def _may_stand(self, ring):
        facts = (fact for symbol in ring.repeat.symbols for fact in self._truth.lately(symbol, ring.at))
        rooms = (room for room in self._record.rooms[self._chat_id] if room.start <= ring.at)
        # A loan has eased once its room is over 3%, and twice what last rang.
        rung = [each.loan.room for each in self._rings if each.at < ring.at and _is_a_tight_loan(each)]
        eased_at = max(TIGHT, 2 * rung[-1]) if rung else TIGHT
        return any(fact.most >= Level.CRITICAL for fact in facts) or any(
            room.size < eased_at and ring.at <= self._truth.loan_told_by(room.end, 120) for room in rooms
        )

    def _must_go_on(self, ring, due):
        truth = self._truth
        # What is typed in an outage arrives at its end.
        if any(at < due and ring.at - _SLACK_S < truth.delivered_by(at) for at in self._typed):
            return False
        if truth.clock_was_wrong(ring.at, due) or (ring.repeat and ring.repeat.count >= _MOST_RINGS):
            return False
        symbols = ring.repeat.symbols if ring.repeat else [w.symbol for w in ring.words if _surely_wakes(w)]
        for symbol in symbols:
            is_muted = any(
                m.start < due and ring.at < m.end for m in self._record.mutings[self._chat_id, symbol]
            )
            facts = truth.facts(symbol, ring.at).values()
            is_muted |= truth.was_switched(symbol, ring.at, due)
            if not is_muted and any(f.least >= Level.CRITICAL and f.size >= 0 and f.end > due for f in facts):
                return True
        rooms = [
            room.size for room in self._record.rooms[self._chat_id] if room.start < due and ring.at < room.end
        ]
        is_of_a_loan = not symbols if ring.repeat else _is_a_tight_loan(ring) and not ring.words
        return is_of_a_loan and max(rooms) < TIGHT * 0.95


def _may_wake(message):
    levels = (
        (word.before.level(kind), word.after.level(kind))
        for word in message.words
        for kind, *_ in word.claims
    )
    is_an_alarm = any(word.story == "alarm" and word.gravity >= Level.CRITICAL for word in message.words)
    return _is_a_tight_loan(message) or is_an_alarm or any(old < Level.CRITICAL <= new for old, new in levels)


def _surely_wakes(word):
    """The incident's first CRITICAL."""
    before = max((told.level for told in word.before.announced.values() if word.before.troubles), default=0)
    is_news = word.story == "alarm" or word.is_listed
    return is_news and before < Level.CRITICAL and any((c.level or 0) >= Level.CRITICAL for c in word.claims)


def _is_a_tight_loan(message):
    return message.rang and message.loan and message.loan.room is not None and message.loan.room < TIGHT

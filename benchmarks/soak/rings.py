"""The second promise: the phone rings for worse news, and only for that.

A message has one sound and may hold several assets. So a ring speaks against a later one only if nothing else
in its message could have caused it, and any ring at all excuses a later silence.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from benchmarks.soak.levels import twice_as_deep
from benchmarks.soak.reading import ALARMS
from benchmarks.soak.script import DAY_S, HOUR_S, OPERATOR
from core.engine.ladder import Level

_BURST_S, _GATHER_S, _SAME_FIGURE_S, _FAMILIAR_S = 60, 20, 120, 7 * DAY_S
_SAME_FIGURE = 1.25
_FURTHER_DROP_BPS = 100
# A message waits its turn to be sent, and its figures are rounded.
_SLACK_S, _ROUNDING_BPS = 20, 1.5
_NOTICES = ("🛎", "🔀", "⚠️ I ", "💤", "🛑", "🛠", "✅ The outage", "✅ My ", "✅ A better")


class Ring(NamedTuple):
    at: float
    story: str
    kind: str | None
    level: Level
    bps: float

    @classmethod
    def of(cls, word):
        kind, _, figure = word.claims[0] if word.claims else (None, None, 0.0)
        if word.story not in ALARMS:
            return cls(
                word.at, word.story, None, Level.PEGGED, figure if word.story == "line crossed" else 0.0
            )
        bps = 0.0 if kind == "ratio" else (word.missed.bps if kind == "spread" else 0.0) or figure
        return cls(word.at, word.story, kind, word.gravity, bps)


class Rings:
    """Of one chat."""

    def __init__(self, truth, record, findings, chat_id):
        self._truth, self._record, self._findings, self._chat_id = truth, record, findings, chat_id
        self._heard = defaultdict(list)  # by symbol: whatever was in a message that rang
        self._caused = defaultdict(list)  # by symbol: what was the only cause of one
        self._incident_at = defaultdict(float)  # by symbol: since when rings count as of one incident
        self._last_word_at = defaultdict(float)
        self._ringing = []  # messages

    def check(self):
        in_doubt = False
        for message in self._record.messages[self._chat_id].values():
            for word in message.words:
                self._follow_incident(word)
            is_unrecorded = self._truth.may_be_repeated(self._chat_id, message.at)
            if message.rang:
                self._check_ring(message, in_doubt or is_unrecorded)
            elif not in_doubt:
                self._check_silence(message)
            in_doubt = is_unrecorded

    def _follow_incident(self, word):
        """One incident can give way to another while a chat hears nothing."""
        since = self._last_word_at[word.symbol]
        self._last_word_at[word.symbol] = word.at
        muted = any(each.start < word.at and since < each.end for each in self._mutings(word))
        unheard = muted or self._truth.was_unreachable(since, word.at)
        if word.story in ALARMS and (
            not word.before.troubles or (unheard and self._truth.may_have_ended(word.symbol, since, word.at))
        ):
            self._incident_at[word.symbol] = word.at

    def _check_ring(self, message, in_doubt):
        causes = [word for word in message.words if self._may_ring(word)]
        has_notice = self._chat_id == OPERATOR and any(icon in message.text for icon in _NOTICES)
        if message.words and not (in_doubt or has_notice):
            where = message.at, message.words[0].symbol, self._chat_id
            self._findings.require("needless", causes, *where, f"no worse news: {message.text}")
            if causes:
                detail = f"within a minute of another ring: {message.text}"
                self._findings.require("needless", any(map(self._may_break_a_burst, causes)), *where, detail)
            if len(causes) == 1:
                self._caused[causes[0].symbol].append(Ring.of(causes[0]))
        for word in message.words:
            self._heard[word.symbol].append(Ring.of(word))
        if message.words:
            self._ringing.append(message._replace(rang=not (in_doubt or has_notice)))

    def _check_silence(self, message):
        for word in message.words:
            if word.story in ALARMS and word.claims:
                holds = not self._must_ring(word) or self._is_under_a_ring(word)
                self._findings.require("unrung", holds, word.at, word.symbol, self._chat_id, word.text)

    def _may_ring(self, word):
        ring, caused = Ring.of(word), self._caused[word.symbol]
        in_incident = [each for each in caused if each.at >= self._incident_at[word.symbol]]
        match word.story:
            case "recovered":
                return max((word.missed.level, *word.before.peaks.values())) >= Level.DEPEG
            case "sight lost":
                return all(each.story != "sight lost" for each in in_incident)
            case "line crossed":
                return all(self._age(each, word) > HOUR_S for each in caused if each.story == word.story)
            case "changed side":
                return True
            case story if story not in ALARMS:
                return False
        if ring.level == Level.DRIFT:
            drifts = (each for each in caused if self._age(each, word) < _FAMILIAR_S)
            return not any(_is_familiar(ring, each, -_ROUNDING_BPS) for each in drifts)
        if ring.kind == "no_route":
            return all(self._age(each, word) > _FAMILIAR_S for each in caused if each.kind == "no_route")
        own = [each for each in in_incident if each.kind == ring.kind]
        worst = max((each.bps for each in own), default=0.0)
        line = worst + _FURTHER_DROP_BPS if ring.kind == "nav_drop" else twice_as_deep(worst)
        if ring.bps > 0 and ring.bps + _ROUNDING_BPS >= line and (worst > 0 or word.story == "deeper"):
            return True
        if ring.level > max((each.level for each in own if each.bps * ring.bps >= 0), default=Level.PEGGED):
            last = caused[-1] if caused else None
            is_recent = last and self._age(last, word) < _SAME_FIGURE_S and last in own
            return not (is_recent and _is_near(last.bps, ring.bps, _SAME_FIGURE - 0.05))
        return self._age(caused[-1], word) > HOUR_S

    def _must_ring(self, word):
        ring, before = Ring.of(word), word.before
        heard = [each for each in self._heard[word.symbol] if word.at - each.at < _FAMILIAR_S + DAY_S]
        if word.story == "changed side":
            return True
        if ring.level == Level.DRIFT:
            is_news = before.peak(ring.kind) < Level.DRIFT or not before.troubles
            return is_news and not any(_is_familiar(ring, each, _ROUNDING_BPS) for each in heard)
        if ring.kind == "no_route":
            return all(each.kind != "no_route" for each in heard)
        return not before.troubles or ring.level > before.peak(ring.kind) or _is_deeper(word, _ROUNDING_BPS)

    def _is_under_a_ring(self, word):
        """Whether the chat has just been woken, by this figure or by news that was no milder."""
        ring = Ring.of(word)
        if word.story in ("deeper", "changed side"):
            return False
        for each in self._heard[word.symbol][-3:]:
            is_recent = self._least_age(each, word) <= _SAME_FIGURE_S + _GATHER_S + _SLACK_S
            if is_recent and _is_near(each.bps, ring.bps, _SAME_FIGURE + 0.1):
                return True
        recent = [
            m for m in self._ringing[-9:] if self._least_age(m, word) <= _BURST_S + _GATHER_S + _SLACK_S
        ]
        return any(_loudest(each) >= ring.level for message in recent for each in message.words)

    def _may_break_a_burst(self, word):
        recent = [m for m in self._ringing[-9:] if m.rang and self._age(m, word) < _BURST_S]
        earlier = [Ring.of(each) for message in recent for each in message.words[:1]]
        earlier = [each for each in earlier if self._caused_any(each)]
        if not earlier or word.story in ("deeper", "changed side"):
            return True
        worst, ring = max(each.bps for each in earlier), Ring.of(word)
        is_deeper = ring.level >= Level.DEPEG and ring.bps + _ROUNDING_BPS >= twice_as_deep(worst) > 0
        return is_deeper or _loudest(word) > max(each.level for each in earlier)

    def _caused_any(self, ring):
        return any(ring in rings[-2:] for rings in self._caused.values())

    def _mutings(self, word):
        return self._record.mutings[self._chat_id, word.symbol]

    def _age(self, earlier, word):
        """The most that it can seem to a bot whose clock may have been stepped."""
        if word.at - earlier.at < 2 * HOUR_S and self._truth.clock_was_wrong(earlier.at, word.at):
            return math.inf
        return word.at - earlier.at + max(self._truth.clock_gained(earlier.at, word.at), 0) + _SLACK_S

    def _least_age(self, earlier, word):
        return word.at - earlier.at + min(self._truth.clock_gained(earlier.at, word.at), 0)


def _loudest(word):
    """A notice about a trouble is as loud as that trouble."""
    if word.story in ("sight lost", "line crossed"):
        named = (level for level in Level if level.name in word.text.partition("\n")[0])
        return max((Level.DRIFT, *named, *(claim.level for claim in word.before.troubles.values())))
    return word.gravity if word.story in ALARMS else Level.PEGGED


def _is_familiar(drift, earlier, slack_bps):
    is_same_side = earlier.level == Level.DRIFT and earlier.bps * drift.bps >= 0
    if not (drift.bps and earlier.bps):
        return is_same_side and (drift.bps == earlier.bps or slack_bps > 0)
    return is_same_side and abs(drift.bps) < 2 * abs(earlier.bps) + slack_bps


def _is_deeper(word, slack_bps):
    ring, worst = Ring.of(word), word.before.worst_bps
    is_deep = ring.kind == "spread" and ring.level >= Level.DEPEG and word.before.troubles
    return is_deep and worst > 0 and ring.bps >= twice_as_deep(worst) + slack_bps


def _is_near(one, other, factor):
    small, large = sorted((abs(one), abs(other)))
    return one * other > 0 and large <= small * factor and 10_000 - large >= (10_000 - small) * (2 - factor)

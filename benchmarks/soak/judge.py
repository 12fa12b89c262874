"""Compares what chats heard, and what was shown, with the script. The bot's own records play no part."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from benchmarks.soak.script import NOISE_BPS, OPERATOR
from benchmarks.soak.truth import NOTICE_S, SETTLE_S, Truth
from core.engine.ladder import Level

CHECKS = {
    "missed": "every visible depeg reached every subscriber",
    "false": "no bad quote or outage raised a peg alert",
    "stale": "no asset was shown PEGGED on stale data",
    "blind": "no asset stayed UNKNOWN while its sources worked",
    "order": "each chat's messages made sense in order",
    "last": "each chat's last message matched the state",
    "error": "the bot logged no traceback",
}


class Finding(NamedTuple):
    at: float
    check: str
    symbol: str
    chat_id: int | None
    detail: str


class _Excuse(NamedTuple):
    """A time in which an asset may be called this bad."""

    start: float
    end: float
    level: Level
    bps: float = 0.0
    nav_drop: bool = False


class Verdict:
    def __init__(self, script, record):
        self.findings = []
        self.checked = Counter()  # how often each check was put to the test
        self.delays = []  # from a depeg to each subscriber's alert, where no fault was in the way
        self.hidden = 0  # phases that faults hid for too long for an alert to be certain
        self.repeats = 0  # lines said twice, after a kill or a lost answer
        self._script, self._record, self._truth = script, record, Truth(script)
        self._wishes = defaultdict(dict)
        for chat_id, wishes in script.chats.items():
            for symbol, wish in wishes.items():
                self._wishes[symbol][chat_id] = wish
        self._excuses = {symbol: list(self._excuses_for(symbol)) for symbol in self._truth.assets}

        for episode in script.episodes:
            self._check_heard(episode)
        for symbol in self._truth.assets:
            self._check_beliefs(symbol)
        for (chat_id, symbol), lines in record.lines.items():
            self._check_story(chat_id, symbol, lines)
        for at, states in record.sightings:
            for symbol, state in states.items():
                self._check_shown(at, symbol, state)
        self.findings += [Finding(at, "error", "", None, text) for at, text in record.errors]
        self.findings.sort(key=lambda finding: finding.at)

    def _require(self, check, holds, at, symbol, chat_id, detail):
        self.checked[check] += 1
        if not holds:
            self.findings.append(Finding(at, check, symbol, chat_id, detail))

    def _lines(self, chat_id, symbol):
        return self._record.lines.get((chat_id, symbol), [])

    def _belief(self, chat_id, symbol, at):
        levels = [line.level for line in self._lines(chat_id, symbol) if line.at <= at]
        return next((level for level in reversed(levels) if level is not None), Level.PEGGED)

    def _check_heard(self, episode):
        truth, symbol = self._truth, episode.symbol
        for phase in episode.phases:
            seen_at = truth.seen_by(symbol, phase.start, NOTICE_S)
            # A fall in the rate is measured from a high, which the bot must have seen.
            if seen_at > phase.end or (episode.kind == "nav" and truth.seen_by(symbol, 0, 60) > phase.start):
                self.hidden += 1
                continue
            due = truth.delivered_by(seen_at)
            untroubled = seen_at == phase.start + NOTICE_S and not truth.was_unreachable(phase.start, seen_at)
            for chat_id, wish in self._wishes[symbol].items():
                lines = [line for line in self._lines(chat_id, symbol) if episode.start <= line.at <= due]
                if episode.kind == "nav":
                    news, knew = [line for line in lines if line.story == "nav drop"], False
                elif phase.level >= wish.lowest:
                    news = [line for line in lines if max(line.level or 0, line.missed) >= phase.level]
                    knew = self._belief(chat_id, symbol, phase.start) >= phase.level
                elif episode.kind == "spread" and phase.size > (wish.line_bps or math.inf) * 1.2 + NOISE_BPS:
                    news = [line for line in lines if line.story.startswith("line") or line.level]
                    knew = self._thinks_past_line(chat_id, symbol, phase.start)
                else:
                    continue
                detail = f"heard nothing of {episode.kind} {phase.level.name} ({phase.size:.4g}) in time"
                self._require("missed", news or knew, phase.start, symbol, chat_id, detail)
                if news and untroubled and phase is episode.phases[0] and episode.kind != "nav":
                    self.delays.append(next(line.at for line in lines) - phase.start)

    def _thinks_past_line(self, chat_id, symbol, at):
        said = [
            line.story == "line crossed"
            for line in self._lines(chat_id, symbol)
            if line.at <= at and line.story in ("line crossed", "line back", "recovered")
        ]
        return bool(said) and said[-1]

    def _check_beliefs(self, symbol):
        """Whenever a level has held for long enough, every chat's last word on it must be that level."""
        truth, end = self._truth, self._script.seconds
        changes = [(0, Level.PEGGED)]
        for episode in self._script.episodes_of(symbol):
            changes += [(phase.start, phase.level) for phase in episode.phases]
            changes.append((episode.end, Level.PEGGED))
        for (since, level), (until, _) in pairwise([*changes, (math.inf, None)]):
            at = min(until, end)
            if truth.known_by(symbol, since) > at:
                continue
            # Only a BLACK_SWAN that awaits its review may outlast its cause.
            ceiling = self._worst_excused(symbol, at)
            for chat_id, wish in self._wishes[symbol].items():
                belief = self._belief(chat_id, symbol, at)
                holds = level <= belief <= ceiling or (belief == Level.PEGGED and level < wish.lowest)
                self._require("last", holds, at, symbol, chat_id, f"believes {belief.name}, not {level.name}")
        if truth.known_by(symbol, end - SETTLE_S - 300) < end:
            for chat_id in self._wishes[symbol]:
                self._check_last_word(chat_id, symbol, end, calm=not self._excused(symbol, end))

    def _check_last_word(self, chat_id, symbol, end, calm):
        if lines := [line for line in self._lines(chat_id, symbol) if line.story != "nav drop"]:
            holds = lines[-1].state != "UNKNOWN" and not (
                calm and self._thinks_past_line(chat_id, symbol, end)
            )
            self._require("last", holds, end, symbol, chat_id, f"was left with: {lines[-1].text}")

    def _excuses_for(self, symbol):
        truth = self._truth
        for episode in self._script.episodes_of(symbol):
            for phase in episode.phases:
                last = episode.over_at if phase.level == Level.BLACK_SWAN else phase.end
                span = phase.start, truth.known_by(symbol, last)
                if episode.kind != "nav":
                    bps = abs(phase.size) if episode.kind == "spread" else 0
                    yield _Excuse(*span, phase.level, bps)
                    continue
                yield _Excuse(*span, Level.PEGGED, nav_drop=True)
                yield from self._fall_seen_in_the_market_first(symbol, phase, phase.size * 1.05 + NOISE_BPS)
        for episode in self._script.episodes_of("hyUSD") if symbol == "xSOL" else ():
            for phase in episode.phases if episode.kind == "ratio" else ():
                yield from self._fall_seen_in_the_market_first(symbol, phase, 10_000)

    def _fall_seen_in_the_market_first(self, symbol, phase, bps):
        """Against a rate that has not yet been read, a real loss of backing looks like a discount."""
        truth = self._truth
        if any(truth.backing_was_hidden(symbol, at) for at in (phase.start, phase.end)):
            lines = truth.assets[symbol].parameters.lines_bps
            level = max((level for level, line in lines.items() if line <= bps), default=Level.PEGGED)
            yield _Excuse(phase.start, truth.known_by(symbol, phase.end), level, bps)

    def _excused(self, symbol, at):
        return [excuse for excuse in self._excuses[symbol] if excuse.start <= at < excuse.end]

    def _worst_excused(self, symbol, at):
        return max((excuse.level for excuse in self._excused(symbol, at)), default=Level.PEGGED)

    def _check_story(self, chat_id, symbol, lines):
        wish = self._wishes[symbol].get(chat_id)
        belief, blind, past_line, before = Level.PEGGED, False, False, None
        unsure = False  # whether the bot may not know what this chat last heard
        for line in lines:
            where = line.at, symbol, chat_id
            self._require("false", self._is_true(line, symbol, wish), *where, line.text)
            flaw = self._flaw(line, before, wish, belief, blind, past_line, chat_id)
            self.repeats += bool(flaw and unsure)
            self._require("order", not flaw or unsure, *where, f"{flaw}: {line.text}")

            repeatable = self._truth.may_be_repeated(line.at) or self._is_stranded(chat_id, line.at)
            unsure = repeatable or (unsure and line.level is None)
            if line.level is not None:
                belief, before = line.level, line
            if line.story != "nav drop" and line.state:
                blind = line.state == "UNKNOWN" or line.story in ("blind", "sight lost")
            past_line = line.story == "line crossed" or (past_line and line.story != "line back")

    def _is_stranded(self, chat_id, at):
        """While the database is down, operators get urgent alerts directly, and again from the outbox."""
        locks = self._script.faults_of("database") if chat_id == OPERATOR else ()
        return any(lock.start <= at <= lock.end + 2 for lock in locks)

    def _is_true(self, line, symbol, wish):
        excuses = self._excused(symbol, line.at)
        if line.story == "nav drop":
            return any(excuse.nav_drop for excuse in excuses)
        if line.story == "line crossed" and wish and wish.line_bps:
            return any(excuse.bps + NOISE_BPS >= wish.line_bps for excuse in excuses)
        if line.level is None:
            return True
        if max(line.level, line.missed) > self._worst_excused(symbol, line.at):
            return False
        return line.level >= self._least_possible(symbol, line.at)

    def _least_possible(self, symbol, at):
        """False comfort is as bad as a false alarm."""
        truth = self._truth
        for episode in self._script.episodes_of(symbol):
            for phase in episode.phases:
                if phase.start < at < phase.end:
                    due = truth.delivered_by(truth.seen_by(symbol, phase.start, NOTICE_S))
                    return phase.level if at > due else Level.PEGGED
        return Level.PEGGED

    def _flaw(self, line, before, wish, belief, blind, past_line, chat_id):
        if wish is None:
            return "not subscribed"
        if line.story.startswith("line") and wish.line_bps is None:
            return "has no line"
        if line.story == "sight back" and not blind:
            return "sight was never lost"
        if line.story == "sight lost" and belief < Level.DEPEG and chat_id != OPERATOR:
            return "knew of no depeg"
        if line.story == "line crossed" and past_line and belief == Level.PEGGED and not before:
            return "said twice"
        if line.level is None:
            return None
        if not belief and max(line.level, line.missed) < wish.lowest:
            return "under the chat's lowest level" if line.level else "recovered from nothing"
        if line.down_from not in (None, belief):
            return f"the chat last heard {belief.name}"
        if line.level == belief == Level.BLACK_SWAN:
            return "said twice" if line.text == before.text else None
        if line.story == "eased" and line.level >= belief:
            return f"easing from {belief.name}"
        if line.story == "level" and line.state != "UNKNOWN" and line.level < belief:
            return f"a step down from {belief.name}, worded as an alarm"
        # A level may be left and regained while the chat cannot be reached.
        if line.level == belief and not line.missed:
            same = before and line.text.partition("\n")[0] == before.text.partition("\n")[0]
            if same or not self._truth.was_unreachable(before.at if before else 0, line.at):
                return "said twice"
        return None

    def _check_shown(self, at, symbol, state):
        truth = self._truth
        if cause := truth.stale_because(symbol, at):
            # A collateral ratio can show trouble while there is no market price.
            by_ratio = truth.assets[symbol].parameters.lines_cr_pct and state != "PEGGED"
            holds = by_ratio or state in ("UNKNOWN", "BLACK_SWAN")
            self._require("stale", holds, at, symbol, None, f"{state}: {cause}")
        elif not truth.was_hidden(symbol, at - truth.regain_s(at), at):
            self._require("blind", state != "UNKNOWN", at, symbol, None, "UNKNOWN with nothing wrong")

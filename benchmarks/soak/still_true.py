"""The second promise: silence means "no worse", and the last thing that a chat heard is still roughly true.

A gap is a time in which a chat's picture and the script differ in one respect. Each has a deadline.
"""

from typing import NamedTuple

from benchmarks.soak.levels import CLEARLY, DISCOUNTS, REACH_ALL, SLACK_BPS, deeper_than
from benchmarks.soak.picture import Picture
from core.engine.ladder import Level

# A last line is rewritten at a change of a quarter.
_ROUGHLY = 1.5


class Gap(NamedTuple):
    seconds: float
    symbol: str
    detail: str


class StillTrue:
    def __init__(self, truth, record, findings):
        self.gaps = {"silent": [], "outdated": []}  # those with no fault in the way
        self._truth, self._record, self._findings = truth, record, findings

    def check(self, chat_id, symbol, wish):
        truth, end = self._truth, self._truth.script.seconds
        pictures = {word.at: word.after for word in self._record.words[chat_id, symbol]}
        mutings = self._record.mutings[chat_id, symbol]
        moments = {*pictures, *truth.changes(symbol), *(at for each in mutings for at in each[:2])}
        picture, opened = Picture(), {}
        for at in sorted(at for at in moments if at < end):
            picture = pictures.get(at, picture)
            muting = next((each for each in mutings if each.start <= at < each.end), None)
            facts = truth.facts(symbol, at)
            leg_bps = truth.second_leg(symbol, picture.told("spread"), at) if facts else None
            gaps = dict(_too_calm(facts, picture, wish, muting, leg_bps))
            gaps |= _outdated(facts, picture, muting)
            for key in opened.keys() - gaps.keys():
                self._close(chat_id, symbol, key, *opened.pop(key), at)
            opened = {key: (at, detail) for key, detail in gaps.items()} | opened
        for key, gap in opened.items():
            self._close(chat_id, symbol, key, *gap, end)

    def _close(self, chat_id, symbol, key, start, detail, end):
        truth, (check, respect, *_) = self._truth, key
        if check == "silent":
            due = truth.told_by(symbol, start)
        else:
            due = truth.regained_by(symbol, start) if respect == "sight" else truth.settled_by(symbol, start)
        self._findings.require(
            check, end <= due, start, symbol, chat_id, f"for {end - start:.0f} s, {detail}"
        )
        if respect != "sight" and truth.was_clear(symbol, start, end):
            self.gaps[check].append(Gap(end - start, symbol, detail))


def _too_calm(facts, picture, wish, muting, leg_bps):
    """Worse news that the chat has asked for, and not had."""
    if muting and muting.level is None:
        return
    for kind, fact in facts.items():
        heard = picture.troubles.get(kind)
        detail = f"{kind} was {_told(fact.least, fact.size)}, and the chat had heard {_said(heard)}"
        lowest = Level.DRIFT if kind in REACH_ALL else wish.lowest
        is_new_trouble = kind not in (*DISCOUNTS, "ratio")
        for level in Level:
            known = min(picture.level(kind), picture.told(kind).level)
            is_wanted = level >= lowest and (not muting or level > muting.level or is_new_trouble)
            if is_wanted and known < level <= fact.least:
                yield ("silent", kind, level), detail
        if kind not in DISCOUNTS or fact.size <= 0:
            continue
        if heard and heard.figure < -SLACK_BPS and fact.least >= wish.lowest:
            yield ("silent", "side"), detail
        worst = picture.told(kind).worst_bps
        if leg_bps and kind == "spread" and fact.least >= wish.lowest:
            worst = leg_bps
        line = deeper_than(worst)
        clearly_past = line + SLACK_BPS * 2 + (CLEARLY - 1) * (line - worst)
        if heard and worst > 0 and fact.size > clearly_past:
            yield (
                ("silent", "deeper", worst),
                f"the discount was {fact.size:.0f}, and no message said over {worst:.0f}",
            )
        is_past_line = kind == "spread" and wish.line_bps and fact.size > wish.line_bps * CLEARLY + SLACK_BPS
        if is_past_line and not (muting or picture.past_line or heard):
            yield ("silent", "line"), f"the discount was {fact.size:.0f}, past the chat's {wish.line_bps}"


def _outdated(facts, picture, muting):
    if any(claim.level for claim in picture.troubles.values()) and not facts:
        yield (
            ("outdated", "recovery"),
            f"all was well, and the chat had heard of {', '.join(picture.troubles)}",
        )
    if picture.past_line and "spread" not in facts and not muting:
        yield ("outdated", "line"), "the price was back, and the chat thought it past its line"
    if muting:
        return
    if picture.is_blind:
        yield ("outdated", "sight"), "the chat thought it out of sight"
    for kind, heard in picture.troubles.items() if facts and not picture.is_blind else ():
        if (fact := facts.get(kind)) is None:
            yield ("outdated", kind), f"{kind} was over, and the chat had heard {_said(heard)}"
        elif heard.level > fact.most or (kind in DISCOUNTS and not _is_roughly(heard.figure, fact.size)):
            detail = f"{kind} was {_told(fact.least, fact.size)}, and the chat had heard {_said(heard)}"
            yield ("outdated", kind, fact.start), detail


def _is_roughly(heard, size):
    small, large = sorted((abs(heard), abs(size)))
    return abs(heard - size) <= 2 * SLACK_BPS or (heard * size > 0 and large <= small * _ROUGHLY + SLACK_BPS)


def _told(level, figure):
    return f"{level.name} at {figure:.0f}" if figure else level.name


def _said(claim):
    return _told(claim.level, claim.figure) if claim else "nothing"

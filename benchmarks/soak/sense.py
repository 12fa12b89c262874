"""Each word by itself: nothing false, nothing twice, nothing that was not asked for, and nothing lost."""

from benchmarks.soak.levels import (
    DISCOUNTS,
    REACH_ALL,
    SLACK_BPS,
    SLACK_RATIO_PCT,
    borne_out,
    deeper_than,
    surely_entered,
)
from benchmarks.soak.reading import SIGNS
from benchmarks.soak.script import OPERATOR
from core.engine.ladder import Level

# A mute takes a moment to arrive, and a message that was already on its way is not called back.
_MUTE_TAKES_S = 15


class Sense:
    def __init__(self, truth, record, findings):
        self.repeats = 0  # after a kill, a lost answer or a locked database
        self._truth, self._record, self._require = truth, record, findings.require

    def check(self, chat_id, symbol, wish):
        words, mutings = self._record.words[chat_id, symbol], self._record.mutings[chat_id, symbol]
        previous, in_doubt = None, False
        for word in words:
            where = word.at, symbol, chat_id
            flaw = self._falsehood(word, wish)
            self._require("false", not flaw, *where, f"{flaw}: {word.text}")
            if word.is_edit or word.is_listed:
                previous = None if word.is_listed else previous
                continue
            is_unrecorded = self._truth.may_be_repeated(chat_id, word.at)
            is_repeat = self._is_repeat(word, previous)
            self.repeats += is_repeat and in_doubt
            self._require("doubled", in_doubt or not is_repeat, *where, word.text)
            flaw = None if in_doubt or is_unrecorded else _disorder(word, wish, chat_id)
            self._require("order", not flaw, *where, f"{flaw}: {word.text}")
            if not previous or word.at > previous.at:
                in_doubt = is_unrecorded or (in_doubt and word.story not in ("alarm", "recovered"))
            previous = word
        for muting in mutings:
            during = [
                w for w in words if muting.start + _MUTE_TAKES_S < w.at < muting.end - 1 and not w.is_edit
            ]
            passed = [word.text for word in during if not _may_pass(self._truth, word, muting)]
            self._require("muted", not passed, muting.start, symbol, chat_id, passed[:1])
        for fact in self._truth.visible(symbol) if wish else ():
            self._check_heard(chat_id, symbol, wish, fact)
        for switch in self._truth.script.switches if wish else ():
            due = self._truth.delivered_by(switch.start)
            if switch.symbol == symbol:
                holds = any(switch.start < w.at <= due and w.story == "unwatched" for w in words)
                self._require(
                    "lost", holds, switch.start, symbol, chat_id, "not told that it was switched off"
                )

    def _check_heard(self, chat_id, symbol, wish, fact):
        truth = self._truth
        due = truth.told_by(symbol, fact.start)
        is_muted = any(m.start < due and fact.start < m.end for m in self._record.mutings[chat_id, symbol])
        if (
            is_muted
            or due > truth.script.seconds
            or (fact.least < wish.lowest and fact.kind not in REACH_ALL)
        ):
            return
        words = [word for word in self._record.words[chat_id, symbol] if word.at <= due]
        earlier = [word for word in words if word.at < fact.start]
        heard = [word.after.level(fact.kind) for word in words[max(len(earlier) - 1, 0) :]]
        heard += [word.missed.level for word in words[len(earlier) :]]
        # A DRIFT that the chat has had before is an edit, and one that came and went leaves none to make.
        is_familiar = fact.least == Level.DRIFT and earlier and truth.was_unreachable(fact.start, due)
        holds = is_familiar or max(heard, default=Level.PEGGED) >= fact.least
        detail = f"heard nothing of {fact.kind} {fact.least.name} ({fact.size:.0f})"
        self._require("lost", holds, fact.start, symbol, chat_id, detail)

    def _falsehood(self, word, wish):
        truth = self._truth
        lately = truth.lately(word.symbol, word.at)
        if max(word.missed.level, word.last_seen or 0) > max(
            (fact.most for fact in truth.so_far(word.symbol, word.at)), default=0
        ):
            return "it was never that bad"
        if word.story in ("recovered", "over") and (standing := truth.standing(word.symbol, word.at)):
            return f"{standing.kind} was not over"
        for kind, level, figure in word.claims:
            facts = [fact for fact in lately if fact.kind == kind]
            if (level or 0) > max((fact.most for fact in facts), default=Level.PEGGED):
                return f"{kind} was not {level.name}"
            if word.story == "alarm" and (flaw := self._wrong_sign(word, kind, level, figure, facts)):
                return flaw
            if word.story == "line crossed" and not any(
                abs(f.size) + SLACK_BPS >= wish.line_bps for f in facts
            ):
                return "the line was not crossed"
            if figure is not None and not self._is_a_true_figure(word, kind, figure, facts):
                return f"{kind} was not at {figure:.0f}"
        return None

    def _wrong_sign(self, word, kind, level, figure, facts):
        asset, sign = self._truth.assets[word.symbol], SIGNS.get(word.text.partition(" ")[0], level)
        if max(level, sign) > borne_out(asset, kind, figure):
            return "an alarm beside a calm figure"
        # After a single leap from calm, both of the readings that confirmed it were past the line.
        is_a_leap = len(facts) == 1 and not self._truth.was_misquoted(word.symbol, word.at)
        if (
            kind in DISCOUNTS
            and is_a_leap
            and sign < min(facts[0].least, surely_entered(asset, kind, figure))
        ):
            return "a mild sign beside a grave figure" if figure > 0 else None
        return None

    def _is_a_true_figure(self, word, kind, figure, facts):
        if kind == "ratio":
            return figure > 140 or any(abs(figure - fact.size) <= SLACK_RATIO_PCT for fact in facts)
        if kind in DISCOUNTS and self._truth.was_misquoted(word.symbol, word.at):
            return True
        if kind != "spread" or word.story != "alarm":
            facts = [*facts, None]
        return any(
            (fact and fact.is_apparent)
            or abs(figure - (fact.size if fact else 0)) <= SLACK_BPS + abs(figure) / 50
            for fact in facts
        )

    def _is_repeat(self, word, previous):
        if previous is None or word.story != previous.story or "Your mute has ended" in word.text:
            return False
        if [claim[:2] for claim in word.claims] != [claim[:2] for claim in previous.claims]:
            return False
        if bool(word.last_seen) != bool(previous.last_seen):
            return False  # one gives the level, and the other the length of the outage
        if word.story == "blind":
            return word.before.is_blind and self._truth.was_out_of_sight(word.symbol, previous.at, word.at)
        if word.story == "sight back":
            return not word.before.is_blind and word.text == previous.text and word.at - previous.at < 60
        return word.ended == previous.ended and not self._truth.may_have_moved(
            word.symbol, previous.at, word.at
        )


def _disorder(word, wish, chat_id):
    before = word.before
    if wish is None:
        return None if chat_id == OPERATOR and word.gravity == Level.BLACK_SWAN else "not subscribed"
    if word.story.startswith("line") and wish.line_bps is None:
        return "has no line"
    worst = max((told.level for told in before.announced.values()), default=Level.PEGGED)
    if word.story == "sight lost" and worst < Level.DEPEG and chat_id != OPERATOR:
        return "knew of no depeg"
    if word.story == "recovered" and not (before.troubles or worst or word.missed.level):
        return "recovered from nothing"
    if word.story == "alarm" and word.gravity < wish.lowest and not (before.troubles or before.past_line):
        return None if word.claims[0].kind in REACH_ALL else "under the chat's lowest level"
    return None


def _may_pass(truth, word, muting):
    """A chat that heard of trouble always hears of its end, and the button lets worse news through."""
    if word.story in ("recovered", "line back", "unwatched") or (word.is_listed and word.before.troubles):
        return True
    if muting.level is None:
        return False
    if word.story not in ("alarm", "present"):
        return word.story in ("ended", "sight lost", "line crossed")
    kind, _, figure = word.claims[0]
    told, bps = word.before.told(kind), max(figure or 0.0, word.missed.bps)
    is_new_trouble = kind not in word.before.troubles and (kind != "spread" or word.before.troubles)
    # A second leg is judged from where it stood.
    since = min(told.first_bps, truth.second_leg(word.symbol, told, word.at, surely=False) or told.first_bps)
    is_deeper = since and bps + SLACK_BPS >= deeper_than(since)
    return word.gravity > muting.level or is_new_trouble or is_deeper or bps > 0 > told.last_bps

"""Compares what chats received, and what was shown, with the script. The bot's own records play no part."""

from benchmarks.soak.findings import Findings
from benchmarks.soak.loans import Loans
from benchmarks.soak.money import check_money
from benchmarks.soak.rings import Rings
from benchmarks.soak.script import OPERATOR
from benchmarks.soak.sense import Sense
from benchmarks.soak.still_true import StillTrue
from benchmarks.soak.truth import Truth
from benchmarks.soak.waking import Waking

MEMORY_TARGET_MB = 350
_MOST_GROWTH = 1.1  # from the end of the first day
_DETOUR_TOLD_WITHIN_S = 240
_EDIT_EVERY_S = 60
_ANSWERED_WITHIN_S = 10


class Verdict:
    def __init__(self, script, record):
        self.record = record
        self.truth = truth = Truth(script)
        self.findings = findings = Findings()
        still_true, sense = StillTrue(truth, record, findings), Sense(truth, record, findings)
        wishes = {(chat, symbol): wish for chat, own in script.chats.items() for symbol, wish in own.items()}
        for (chat_id, symbol), wish in (dict.fromkeys(record.words) | wishes).items():
            sense.check(chat_id, symbol, wish)
            if wish:
                still_true.check(chat_id, symbol, wish)
        for chat_id in script.chats:
            Rings(truth, record, findings, chat_id).check()
            Waking(truth, record, findings, chat_id).check()
            self._check_edits(chat_id)
        for loan in script.loans:
            Loans(truth, record, findings, loan.chat_id).check()
        for chat_id in script.holdings:
            check_money(truth, record, findings, chat_id)
        for question in script.questions:
            self._check_answered(question)
        for at, states in record.sightings:
            for symbol, state in states.items():
                self._check_shown(at, symbol, state)
        for fault in script.faults_of("endpoint", "key"):
            self._check_detour(fault)
        for at, megabytes in record.memory:
            holds = megabytes <= min(MEMORY_TARGET_MB, record.memory[0][1] * _MOST_GROWTH)
            findings.require("memory", holds, at, "", None, f"{megabytes:.0f} MB")
        for at, text in record.errors:
            findings.require("error", False, at, "", None, text)
        findings.sort(key=lambda finding: finding.at)
        self.gaps, self.repeats = still_true.gaps, sense.repeats

    def _check_edits(self, chat_id):
        """One that carries a new level or a new asset goes at once."""
        truth, edited_at = self.truth, {}
        for edit in (each for each in self.record.messages[chat_id] if each.is_edit):
            last_at, edited_at[edit.id] = edited_at.get(edit.id, -_EDIT_EVERY_S), edit.at
            holds = (
                edit.at - last_at >= _EDIT_EVERY_S
                or any(word.story == "alarm" or _raises(word) for word in edit.words)
                or truth.may_be_repeated(chat_id, last_at)
                or truth.clock_was_wrong(last_at, edit.at)
            )
            self.findings.require("doubled", holds, edit.at, "", chat_id, f"edited too soon: {edit.text}")

    def _check_answered(self, question):
        """An answer is not owed like an alert, so a fault may cost it."""
        (chat_id, at, text), due = question, question.at + _ANSWERED_WITHIN_S
        if not (self.truth.was_unreachable(at, due) or self.truth.clock_was_wrong(at, due)):
            holds = any(at <= each <= due for each, _ in self.record.answers[chat_id])
            self.findings.require("unanswered", holds, at, "", chat_id, text)

    def _check_shown(self, at, symbol, state):
        truth, require = self.truth, self.findings.require
        if cause := truth.stale_because(symbol, at):
            # Trouble can be seen with an input missing: by a collateral ratio, or as a discount to USDC.
            holds = state in ("UNKNOWN", "BLACK_SWAN") or (state != "PEGGED" and truth.lately(symbol, at))
            require("stale", holds, at, symbol, None, f"{state}: {cause}")
        elif standing := truth.standing(symbol, at):
            require("stale", state != "PEGGED", at, symbol, None, f"PEGGED during its {standing.kind}")
        if not cause and not truth.was_hidden(symbol, at - truth.regain_s(at), at):
            require("blind", state != "UNKNOWN", at, symbol, None, "UNKNOWN with nothing wrong")

    def _check_detour(self, fault):
        """A change of way is told once it has lasted, which another fault may keep it from doing."""
        truth, seen_at = self.truth, fault.start + _DETOUR_TOLD_WITHIN_S
        others = truth.script.faults_of("process", "clock", "jupiter", "solana", "pyth", "endpoint")
        overlapping = [f for f in others if f != fault and f.start < seen_at and fault.start < f.end]
        if fault.end < seen_at or overlapping:
            return
        due, messages = truth.delivered_by(seen_at), self.record.messages[OPERATOR]
        holds = any(fault.start < each.at <= due and "another way" in each.text for each in messages)
        self.findings.require("detour", holds, fault.start, "", OPERATOR, f"{fault.part} {fault.how}")


def _raises(word):
    return word.is_listed and any(
        word.after.level(kind) > word.before.level(kind) for kind, *_ in word.claims
    )

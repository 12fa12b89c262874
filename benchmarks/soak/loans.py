"""No loan nears liquidation unannounced, and none rings for less."""

import math

from benchmarks.soak.timing import LOANS

NEAR, TIGHT, _AT_THE_LINE = 0.10, 0.03, 0.01
# A message rounds, and a small move is not noted.
_SLACK = 0.0006
_RINGS_WITHIN_S, _AMOUNTS_READ_S, _UNKNOWN_TOLD_S = 45, 75, 480


class Loans:
    """Of one chat, which has one loan."""

    def __init__(self, truth, record, findings, chat_id):
        self._truth, self._require, self._chat_id = truth, findings.require, chat_id
        self._rooms = record.rooms[chat_id]
        self._told = [each for each in record.messages[chat_id] if each.loan]

    def check(self):
        self._check_announced()
        for place, message in enumerate(self._told):
            where = message.at, "loan", self._chat_id
            self._require("false", self._is_true(message), *where, message.text)
            earlier = [each for each in self._told[:place] if not each.is_edit and not self._in_doubt(each)]
            if message.rang:
                self._require("needless", self._may_ring(message, earlier), *where, message.text)
        for place, room in enumerate(self._rooms):
            if room.change == "liquidated" and any(map(self._was_seen_tight, self._rooms[place - 1 : place])):
                due = self._truth.loan_told_by(room.start, _AMOUNTS_READ_S + _RINGS_WITHIN_S)
                self._require_a_ring("liquidated", room.start, due)
        for fault in self._truth.script.faults_of("solana"):
            self._check_outage(fault)

    def lately(self, at):
        """The rooms that a message sent now may still be about."""
        told_by = self._truth.loan_told_by
        return [
            room
            for room, following in zip(self._rooms, [*self._rooms[1:], None], strict=True)
            if room.start <= at
            and (following is None or at <= told_by(room.end, _RINGS_WITHIN_S + _lag_s(following)))
        ]

    def _check_announced(self):
        """A ring is owed for as long as the room is under half of the most that the bot has surely seen."""
        end, known_at = self._truth.script.seconds, self._truth.wallets_read_by
        happenings = [(each.start, each) for each in self._rooms] + [(each.at, each) for each in self._told]
        room, most, least_rung, settled_at, owed = self._rooms[0], 0.0, 1.0, known_at, None
        for at, happening in [*sorted(happenings, key=lambda each: each[0]), (end, None)]:
            if self._truth.loan_seen_by(max(room.start, settled_at), _RINGS_WITHIN_S) <= at:
                most, least_rung = max(most, room.size), 1.0 if room.size > TIGHT + _SLACK else least_rung
            if hasattr(happening, "change"):
                room = happening
                if room.change:
                    most, settled_at = 0.0, self._truth.loan_seen_by(at, _AMOUNTS_READ_S)
            elif happening and happening.loan.room is not None:
                most = happening.loan.room
                least_rung = min(least_rung, most) if happening.rang else least_rung
            has_halved = room.size < min(NEAR, most / 2) - _SLACK and least_rung > _AT_THE_LINE + _SLACK
            is_owed = happening and (has_halved or (room.size < -_SLACK and least_rung > 0))
            if owed and not is_owed:
                since, detail = owed
                due = self._truth.loan_told_by(max(since, settled_at), _RINGS_WITHIN_S)
                self._require("loan", at <= due, since, "loan", self._chat_id, f"{at - since:.0f} s {detail}")
                if (
                    hasattr(happening, "loan")
                    and happening.loan.room is not None
                    and happening.loan.room < NEAR
                ):
                    self._require("loan", happening.rang, at, "loan", self._chat_id, f"no ring {detail}")
            owed = (owed or (at, f"with {room.size:.2%} of room, after {most:.2%}")) if is_owed else None

    def _check_outage(self, fault):
        """A loan that has rung, and not recovered, rings once more when it cannot be seen."""
        due = fault.start + _UNKNOWN_TOLD_S
        before = [each for each in self._told if each.at < fault.start and not each.is_edit]
        others = self._truth.script.faults_of("process", "clock")
        if due < fault.end and not any(f.start < due and fault.start < f.end for f in others) and before:
            is_open = before[-1].rang and before[-1].loan.story == "near"
            if is_open and all(each.loan.story != "unseen" for each in before):
                self._require_a_ring("unseen", fault.start, self._truth.delivered_by(due))

    def _require_a_ring(self, story, since, due):
        holds = any(since <= each.at <= due and each.rang and each.loan.story == story for each in self._told)
        if due < self._truth.script.seconds:
            self._require("loan", holds, since, "loan", self._chat_id, f"no ring to say that it was {story}")

    def _is_true(self, message):
        (story, told), lately = message.loan, self.lately(message.at)
        if story == "liquidated":
            return any(room.change == story and room.start <= message.at for room in self._rooms)
        if story == "unseen":
            return self._truth.was_hidden(LOANS, message.at - 3600, message.at)
        # Where the amounts have just changed, a silent message may still go by the old ones.
        is_behind = not message.rang and any(room.change for room in lately)
        return is_behind or any(abs(max(room.size, 0) - told) <= _SLACK for room in lately)

    def _may_ring(self, message, earlier):
        (story, room), rings = message.loan, [each for each in earlier if each.rang]
        if story == "unseen":
            last = [each for each in self._told if each.rang and each.at < message.at][-1:]
            return any(each.loan.story != story or self._in_doubt(each) for each in last)
        if story == "liquidated":
            return all(each.loan.story != story for each in rings)
        for ring in (each for each in rings if each.loan.story == "near" and each.loan.room < _AT_THE_LINE):
            is_rearmed = any(each.size > TIGHT - _SLACK or each.change for each in self._since(ring, message))
            if not is_rearmed and (room > 0 or ring.loan.room == 0):
                return False
        last = next((each for each in reversed(earlier) if each.loan.room is not None), None)
        most = max(each.size for each in self._since(last, message))
        return story == "near" and (room == 0 or room <= min(NEAR, most / 2) + _SLACK)

    def _since(self, message, later):
        """The rooms from the one that a message told of."""
        told = (
            [r for r in self.lately(message.at) if abs(max(r.size, 0) - message.loan.room) <= _SLACK]
            if message
            else []
        )
        start = told[0].start if told else message.at if message else -math.inf
        return [room for room in self._rooms if start < room.end and room.start <= later.at]

    def _was_seen_tight(self, room):
        seen_at = self._truth.loan_seen_by(max(room.start, self._truth.wallets_read_by), _RINGS_WITHIN_S)
        return room.size < TIGHT - _SLACK and seen_at <= room.end

    def _in_doubt(self, message):
        """News is stored before the note that it was told, so a stop in between repeats it."""
        return self._truth.was_unreachable(message.at - 5, message.at + 5)


def _lag_s(room):
    return _AMOUNTS_READ_S if room.change else 0

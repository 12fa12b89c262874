"""Deliberate faults in the product. A soak that passes with one of them proves nothing."""

import math
from unittest.mock import patch

from core.engine import ladder
from core.store import outbox
from core.watch.latest import Latest


def no_dwell():
    """A level is entered at the first reading past its line."""
    step = ladder.step

    def hasty(state, rules, at, value):
        rules = rules._replace(entry_dwell_s=0)
        return step(step(state, rules, at, value), rules, at, value)

    return patch.object(ladder, "step", hasty)


def no_staleness():
    """The last good value never expires."""
    return patch.object(Latest, "_expiry", lambda latest, by_reads: math.inf)


def early_commit():
    """Rows leave the outbox when they are read, and not when Telegram has accepted the message."""
    backlog = outbox.backlog

    def taken(session, chat_id):
        if found := backlog(session, chat_id):
            outbox.settle(session, chat_id, [row_id for row_id, _ in found.owed], {})
        return found

    return patch.object(outbox, "backlog", taken)


SABOTAGES = {"dwell": no_dwell, "staleness": no_staleness, "outbox": early_commit}

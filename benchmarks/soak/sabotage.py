"""Deliberate faults in the product. A soak that passes with one of them proves nothing."""

import math
from contextlib import ExitStack, contextmanager
from unittest.mock import AsyncMock, patch

from bot.handlers import plain
from bot.messages.renderer import Row
from core.engine import escalation, ladder, loan
from core.notify import live_line, plan, rules, sharing
from core.sources import jupiter
from core.sources.pyth_failover import PythFailover
from core.store import outbox
from core.tasks.watchlist import Watchlist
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


def no_deeper_rule():
    """Only levels are news, so a fall past the last line goes on in silence."""
    return _everywhere("next_deeper_line", lambda *_: math.inf, escalation, rules)


def no_ten_points():
    """Only a discount that has doubled is deeper."""
    doubled = lambda bps, limits: escalation.deeper_line(bps, limits.deeper_multiple)  # noqa: E731
    return _everywhere("next_deeper_line", doubled, escalation, rules)


def no_second_leg():
    """The worst figure that rang is never forgotten."""
    return patch.object(escalation, "_follow_leg", lambda state, *_: state)


def no_sharing():
    """Each asset of a mass fall has its own messages."""
    return patch.object(sharing, "is_shareable", lambda item: False)


def loud_premiums():
    """A premium rings like a discount."""
    alarm = rules._alarm

    def as_if_owed(change, trouble, log, preferences, now):
        return alarm(change, trouble, log, preferences._replace(owes=True), now)

    return patch.object(rules, "_alarm", as_if_owed)


def no_loan_ring():
    """A loan's news comes silently."""
    told = loan._told
    return patch.object(
        loan, "_told", lambda log, room, change: told(log, room, change._replace(rings=False))
    )


def no_waking():
    """A ring is never repeated."""
    return patch.object(plan, "follow_waking", lambda *_: None)


def no_loss():
    """An alert does not say what the person has lost."""
    return patch.object(Row, "loss", None)


def no_answers():
    """A question in plain words is dropped."""
    return patch.object(plain, "answer", AsyncMock(return_value=True))


def no_switching_on():
    """An asset that an operator switches on stays unwatched."""
    switch = Watchlist.switch
    return patch.object(Watchlist, "switch", lambda watchlist, symbols, on: switch(watchlist, symbols, False))


def no_damping():
    """Every DRIFT rings, however familiar."""
    return patch.object(rules, "_is_a_familiar_drift", lambda *_: False)


def no_gathering():
    """A second asset rings just after the first, with nothing worse."""
    return patch.object(rules, "_is_in_a_burst", lambda *_: False)


def all_in_a_burst():
    """Nothing rings."""
    return patch.object(rules, "_is_in_a_burst", lambda *_: True)


def deaf_mute():
    """An alert's mute button stops worse news too."""
    return patch.object(rules, "_passes_a_mute", lambda *_: False)


def no_edits():
    """An alert's last line is never rewritten."""
    return patch.object(live_line, "has_changed", lambda *_: False)


def no_other_endpoint():
    """Jupiter is asked by its first endpoint alone."""
    return patch.object(jupiter, "_ENDPOINTS", dict(list(jupiter._ENDPOINTS.items())[:1]))


def no_keyless_pyth():
    """Pyth's accounts do not take over from its stream."""
    return patch.object(PythFailover, "_take_standby", lambda *_: None)


@contextmanager
def _everywhere(name, value, *modules):
    with ExitStack() as stack:
        for module in modules:
            stack.enter_context(patch.object(module, name, value))
        yield


SABOTAGES = {
    "dwell": no_dwell,
    "staleness": no_staleness,
    "outbox": early_commit,
    "deeper": no_deeper_rule,
    "points": no_ten_points,
    "leg": no_second_leg,
    "sharing": no_sharing,
    "premium": loud_premiums,
    "loan": no_loan_ring,
    "wake": no_waking,
    "money": no_loss,
    "answers": no_answers,
    "watch": no_switching_on,
    "damping": no_damping,
    "bursts": no_gathering,
    "sound": all_in_a_burst,
    "mute": deaf_mute,
    "edits": no_edits,
    "endpoint": no_other_endpoint,
    "key": no_keyless_pyth,
}

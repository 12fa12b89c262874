"""For a person who asked to be woken: a ring is repeated until they answer, or its cause eases."""

from collections.abc import Callable, Mapping, Sequence

from core.engine import Level
from core.engine.loan import TIGHT, LoanKind
from core.events import Kind, LoanNews
from core.notify.change import Item
from core.notify.log import ChatLog, NotificationLog, Waking
from core.notify.rules import Preferences
from core.status import Status

EVERY_S = 180.0
MOST_RINGS = 10


def follow_waking(
    log: ChatLog,
    items: Sequence[Item],
    preferences: Callable[[str], Preferences],
    present: Mapping[str, Status],
    now: float,
    is_late: bool = False,
) -> Waking | None:
    """The waking that stands once these items are told. New cause starts its count again.

    Any new word from the chat ends it, whatever this machine's clock makes of its date. But an outage that
    has made the news late may also have held up a word from before it.
    """
    general, old = preferences(""), log.waking
    if not general.wakes:
        return None
    assets = [each.asset for each in items if _reaches_critical(log.of(each.asset), each)]
    loans = [
        news.state.key
        for each in items
        if (news := each.loan) and news.rings and news.state.room is not None and news.state.room < TIGHT
    ]
    if old and old.answered_at != general.answered_at > old.answers_from:
        old = None
    if assets or loans:
        old = old or Waking((), (), now, now)
        causes, answers_from = ((*old.assets, *assets), (*old.loans, *loans)), now if is_late else 0.0
        old = Waking(*causes, general.answered_at, now + EVERY_S, 1, old.message_id, answers_from)
    if old is None:
        return None
    # A bounce to just over 3% is no easing, and no new ring would follow its return.
    eased = [each.loan.state.key for each in items if each.loan and _has_eased(each.loan)]
    standing = old._replace(
        assets=tuple(
            asset
            for asset in dict.fromkeys(old.assets)
            if _is_still_critical(present.get(asset)) and _is_listening(preferences(asset))
        ),
        loans=tuple(
            key
            for key in dict.fromkeys(old.loans)
            if key in general.rooms and (general.rooms[key] or 0.0) < 2 * TIGHT and key not in eased
        ),
        # A typed /mute holds up the next ring. A clock that has been put back must not.
        due_at=general.all_muted_until or min(old.due_at, now + EVERY_S),
    )
    return standing if (standing.assets or standing.loans) and standing.rings < MOST_RINGS else None


def _reaches_critical(before: NotificationLog, item: Item) -> bool:
    """For the first time in this incident, or again with news that would ring."""
    alerts = [each.alert for each in item.changes]
    if not before.level and any(each.kind is Kind.STANDING and not each.mute_ended for each in alerts):
        return False  # they have just subscribed, so they are awake
    is_first = before.peak < Level.CRITICAL or before.incident_at != item.log.incident_at
    return (is_first or item.would_ring) and any(
        known.level >= Level.CRITICAL > before.known(known.kind).level and not known.premium
        for known in item.log.troubles
    )


def _has_eased(news: LoanNews) -> bool:
    """A liquidation, too, may leave room enough."""
    is_roomy = (news.state.room or 0.0) > TIGHT
    return news.kind is LoanKind.EASED or (news.kind is LoanKind.MAYBE_LIQUIDATED and is_roomy)


def _is_still_critical(status: Status | None) -> bool:
    """One calm quote may be a bad one, and nothing would start the waking again."""
    troubles = status.steady().troubles if status else ()
    return any(each.present_level >= Level.CRITICAL for each in troubles)


def _is_listening(preferences: Preferences) -> bool:
    return preferences.min_level is not None and not preferences.is_deaf

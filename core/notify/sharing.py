"""When many of a chat's assets fall at once they share one message, which edits keep current."""

from collections.abc import Callable, Mapping
from enum import StrEnum, auto
from typing import NamedTuple

from core.engine import Level, NotificationRules
from core.notify.change import ALARMS, Change, ChangeKind, Item, Reason
from core.notify.log import ChatLog, Drift, NotificationLog, Ring, Shared
from core.notify.rules import Preferences, is_within
from core.status import Status

# News of the prices. What an account shows, a personal line and a loss of sight keep their own messages.
_SHARED_KINDS = (*ALARMS, ChangeKind.EASED, ChangeKind.ENDED, ChangeKind.PRICE_BACK, ChangeKind.RECOVERED)
_NEW_MESSAGES = (Reason.DEEPER, Reason.WIDER)  # even where they have no sound


class SharedStep(StrEnum):
    """The first two post it anew, and delete the old copy."""

    RING = auto()
    POST = auto()
    EDIT = auto()
    END = auto()


class Sharing(NamedTuple):
    log: ChatLog
    taken: list[Item]  # the items that the shared message tells
    step: SharedStep | None = None
    ask_at: float | None = None


def is_shareable(item: Item) -> bool:
    """A list gives only the present, so anything worse that the chat has missed is told by itself."""
    return all(
        each.kind in _SHARED_KINDS and not (each.missed or (each.trouble and each.trouble.kind.reaches_all))
        for each in item.changes
    )


def joins(log: ChatLog, item: Item, now: float) -> bool:
    """Whether the item belongs to a shared message that is already there."""
    if not (log.shared and log.shared.assets and is_shareable(item)):
        return False
    return item.asset in log.shared.assets or (now <= log.shared.joins_until and item.would_ring)


def share(
    log: ChatLog,
    items: list[Item],
    preferences: Callable[[str], Preferences],
    present: Mapping[str, Status],
    now: float,
) -> Sharing:
    rules, told = preferences("").rules, log.after({item.asset: item.log for item in items})
    items = [
        each
        for each in items
        if each.asset in present and preferences(each.asset).min_level and is_shareable(each)
    ]
    alarms = {**log.alarms, **{item.asset: now for item in items if item.would_ring}}
    alarms = {
        key: at for key, at in alarms.items() if is_within(rules.share_s, at, now) and told.of(key).level
    }
    log = log._replace(alarms=alarms)
    shared = log.shared if log.shared and log.shared.assets else None

    def loss_of(assets: tuple[str, ...]) -> float:
        return sum(_loss(preferences(asset), present[asset]) for asset in assets if asset in present)

    fresh = tuple(asset for asset in alarms if not (shared and asset in shared.assets))
    is_open = (
        shared is not None and is_within(rules.share_s, now, shared.joins_until) and now <= shared.joins_until
    )
    if is_new := not is_open and len(fresh) >= rules.share_from:
        shared = _begun(log._replace(shared=shared), fresh, rules, loss_of)
    elif shared is None:
        return Sharing(log, [])

    members = (*shared.assets, *(fresh if is_open else ()))
    taken = [item for item in items if item.asset in members]
    is_back_on = any(item.changes and log.of(item.asset).heard_it_is_off for item in taken)
    quiet = {each.asset: _without_its_sound(each, log.of(each.asset)) for each in taken}
    log = log._replace(assets={**log.assets, **quiet})
    troubled = tuple(asset for asset in members if told.of(asset).level and asset in present)
    recovered = (
        asset
        for asset in (*shared.recovered, *members)
        if asset not in troubled and asset in present and not told.of(asset).heard_it_is_off
    )
    shared = shared._replace(assets=troubled, recovered=tuple(dict.fromkeys(recovered)))
    if not troubled:
        return Sharing(log._replace(shared=shared), taken, SharedStep.END)

    news = [change for item in taken for change in item.changes if change.kind in ALARMS]
    heard = tuple(asset for asset in troubled if not preferences(asset).is_deaf)
    has_doubled = loss_of(heard) >= max(rules.deeper_multiple * shared.loss_usd, rules.least_loss_usd)
    # A loss is looked at afresh when the ring is due, since it may have come back by then.
    owes_ring = shared.owes_ring or any(_is_worse(each, shared.ring, rules) for each in news)
    is_worse = owes_ring or has_doubled
    must_wait = is_within(rules.burst_s, shared.ring.at, now) and now < shared.ring.at + rules.burst_s
    if (is_worse and not must_wait) or (is_new and not all(each.silent for each in news)):
        rings = any(not preferences(asset).hush(told.of(asset).level) for asset in troubled)
        rows = [present[asset].steady() for asset in troubled]
        log = log.after({row.asset: _posted(log.of(row.asset), row, rings, now) for row in rows})
        # The line of an asset that is muted may show a level that it has not been told.
        shown = (each.present_level for row in rows for each in row.troubles)
        ring = Ring(now, max(*shown, *(told.of(asset).level for asset in troubled), Level.DRIFT))
        shared = shared._replace(ring=ring, loss_usd=loss_of(troubled), owes_ring=False)
        return Sharing(log._replace(shared=shared), taken, SharedStep.RING if rings else SharedStep.POST)

    is_lost = bool(news) and shared.message_id is None and not shared.reposted
    needs_a_message = any(each.decision and each.decision.reason in _NEW_MESSAGES for each in news)
    is_due = bool(news) and not is_worse and (is_back_on or needs_a_message)
    step = (
        SharedStep.POST
        if is_new or is_lost or is_due
        else SharedStep.EDIT
        if news and shared.message_id
        else None
    )
    shared = shared._replace(owes_ring=owes_ring, reposted=shared.reposted or (is_lost and not is_new))
    return Sharing(
        log._replace(shared=shared), taken, step, shared.ring.at + rules.burst_s if is_worse else None
    )


def _begun(
    log: ChatLog,
    assets: tuple[str, ...],
    rules: NotificationRules,
    loss_of: Callable[[tuple[str, ...]], float],
) -> Shared:
    """It takes over from the rings that the first of them had alone, and from an older shared message."""
    older = log.shared or Shared((), 0.0, Ring(0.0, Level.PEGGED))
    rung = tuple(asset for asset in assets if asset in log.rings and log.rings[asset].at >= log.alarms[asset])
    level = max((log.rings[asset].level for asset in rung), default=Level.PEGGED)
    return Shared(
        assets=(*older.assets, *assets),
        joins_until=min(log.alarms[asset] for asset in assets) + rules.share_s,
        ring=Ring(max((ring.at for ring in log.rings.values()), default=0.0), level),
        loss_usd=older.loss_usd + loss_of(rung),
        message_id=older.message_id,
    )


def _without_its_sound(item: Item, before: NotificationLog) -> NotificationLog:
    """It makes no sound of its own, and its last message is now the shared one."""
    log = item.log._replace(ring=before.ring, stands_alone=False)
    if any(each.would_ring and each.gravity == Level.DRIFT for each in item.changes) and log.drifts:
        return log._replace(drifts=before.drifts).with_drift(log.drifts[-1]._replace(rang=False))
    return log


def _loss(preferences: Preferences, status: Status) -> float:
    return preferences.holding and preferences.holding * (status.steady().loss_usd or 0.0)


def _is_worse(change: Change, last: Ring, rules: NotificationRules) -> bool:
    """Whether it calls for the message to be sent anew."""
    if (change.worst_bps or 0.0) < 0 and not change.would_ring:
        return False  # a premium
    is_later = change.gravity >= Level.DEPEG and change.alert.at > last.at + rules.same_figure_s
    is_deeper = change.kind is not ChangeKind.WORSE or (
        change.decision and change.decision.reason is Reason.DEEPER
    )
    return change.gravity > last.level or (change.would_ring and bool(is_later or is_deeper))


def _posted(log: NotificationLog, status: Status, rang: bool, now: float) -> NotificationLog:
    """The message gives every present figure, so each asset's next fall is measured from there."""
    for trouble in status.troubles:
        if (known := log.known(trouble.kind)).level and not trouble.kind.reaches_all:
            bps = max(trouble.figure or 0.0, 0.0) if trouble.kind.is_a_discount else 0.0
            if rang:
                level = max(known.rang, known.level, trouble.present_level)
                known = known._replace(rang=level, rang_bps=max(known.rang_bps, bps))
            if rang and trouble.kind.has_ladder and Level.DRIFT in (trouble.level, trouble.present_level):
                log = log.with_drift(Drift(now, (trouble.figure or 0.0) * trouble.kind.is_a_discount, True))
            hushed = known.level >= Level.DEPEG and not rang
            log = log.knowing(known._replace(bps=max(known.bps, bps), hushed=hushed))
    log = log._replace(
        sent_at=now, said_bps=max(status.discount.figure or 0.0, 0.0) if status.discount else 0.0
    )
    return log._replace(ring=Ring(now, log.level, log.said_bps)) if rang else log

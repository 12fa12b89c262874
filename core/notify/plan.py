"""What a chat, a pager, the terminal or a replay is to be told now, and when to ask again."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from core.engine import UNKNOWN, Level
from core.engine.loan import LoanKind
from core.events import INCIDENT_KINDS, Alert, Event, Kind, LoanNews, Notice, Topic
from core.notify._waking import EVERY_S, follow_waking
from core.notify.change import Change, ChangeKind, Item, Reason
from core.notify.classify import tell
from core.notify.log import ChatLog, NotificationLog
from core.notify.rules import Preferences, deeper_from, longest_wait_s, wider_from
from core.notify.sharing import SharedStep, Sharing, joins, share
from core.status import Status

# Gathered news is released this long before it would be late, to be sent in time.
_TO_SEND_S = 2.0
# An alert that has waited longer than this is told with the present prices.
_FRESH_S = 25.0
LONGEST_DELAY_S = 600.0  # of a /test


class Plan(NamedTuple):
    items: list[Item]  # to send now
    waiting: list[Item]  # for more news to join them
    settled: list[Item]  # these need no message of their own
    log: ChatLog  # with the settled items. `ChatLog.after` adds the others as they are sent
    ask_at: float | None
    step: SharedStep | None = None  # for the shared message, which goes before any item
    repeats: bool = False  # there is nothing else to send, and a waking is due to ring again


def plan(
    log: ChatLog,
    events: Iterable[tuple[int, Event]],
    preferences: Callable[[str], Preferences],
    now: float,
    present: Mapping[str, Status] = {},
) -> Plan:
    """Events are numbered, and oldest first. `preferences` are the recipient's for an asset."""
    notices: list[Item] = []
    alerts: dict[str, dict[int, Alert]] = defaultdict(dict)
    is_late = False
    for number, event in events:
        is_late |= now - event.at > _FRESH_S
        if isinstance(event, Notice):
            if event.topic is Topic.SWITCHED_OFF and event.asset:
                log = log.after({event.asset: log.of(event.asset).switched_off()})
            notices.append(Item([number], notice=event))
        else:
            alerts[event.asset][number] = event
    general = preferences("")
    if loan := _first_loan(notices):
        # It goes ahead of all else, and by itself. The rest is planned afresh once it has gone.
        log = log._replace(waking=follow_waking(log, [loan], preferences, present, now, is_late))
        return Plan([loan], [], [], log, now)
    early = [each for each in notices if each.notice and _is_early(each.notice, now)]
    notices, items = _without(notices, early), []
    for asset in dict.fromkeys([*alerts, *(key for key, each in log.assets.items() if each.level)]):
        own = preferences(asset)._replace(rings=list(log.rings.values()))
        if item := _item(asset, alerts.get(asset, {}), log, own, present.get(asset), now):
            items.append(item)
    loud = [each for each in items if each.changes]
    due_at = min((0.0 if joins(log, each, now) else each.due_at for each in loud), default=0.0)
    waiting = loud if due_at > now and not notices else []
    items = _without(items, waiting)

    waking = follow_waking(log, items, preferences, present, now, is_late)
    sharing = Sharing(log, [])
    if general.gathers and general.can_edit and not waiting:
        sharing = share(log, items, preferences, present, now)
    items = _without(items, sharing.taken)
    settled = [each for each in items if not each.changes]
    log = sharing.log.after({each.asset: each.log for each in settled})
    to_send = _without(items, settled)
    if not sharing.step:
        log, notices, repeats = _one_review(log, notices, present)
        settled += repeats

    is_due = waking is not None and waking.due_at <= now and not (notices or to_send or sharing.step)
    if waking and is_due:
        waking = waking._replace(rings=waking.rings + 1, due_at=now + EVERY_S)
    log = log._replace(waking=waking)

    told = log.after({each.asset: each.log for each in to_send})
    times = [due_at if waiting else None, sharing.ask_at, *_later(told, preferences, now)]
    times += [waking.due_at if waking else None, *(each.notice.at for each in early if each.notice)]
    # A shared message has moved the lines of all that it names.
    for asset in log.shared.assets if log.shared and sharing.step else ():
        next_bps = _next_bps(log.of(asset), preferences(asset), present.get(asset), now)
        log = log._replace(assets={**log.assets, asset: log.of(asset)._replace(next_bps=next_bps)})
    ask_at = min(filter(None, times), default=None)
    settled += sharing.taken
    return Plan([*notices, *to_send], [*waiting, *early], settled, log, ask_at, sharing.step, is_due)


def _is_early(notice: Notice, now: float) -> bool:
    return notice.topic is Topic.SAMPLE and now < notice.at <= now + LONGEST_DELAY_S


def _first_loan(notices: list[Item]) -> Item | None:
    """The latest news of one loan, which rings if it has overtaken a ring and is no better."""
    first = next((each.loan for each in notices if each.loan), None)
    owed = [
        (each, each.loan)
        for each in notices
        if first and each.loan and each.loan.state.key == first.state.key
    ]
    last = next((n for n, (_, news) in enumerate(owed) if _must_be_told(news, owed[-1][1])), len(owed))
    if not (owed := owed[: last + 1]):
        return None
    (item, news), rung = owed[-1], [news for _, news in owed if news.rings]
    if rung and not news.rings and news.kind not in (LoanKind.EASED, LoanKind.REPAID):
        news = news.model_copy(update={"rings": True})
    row_ids = [number for each, _ in owed for number in each.row_ids]
    return Item(row_ids, notice=item.notice and item.notice.model_copy(update={"loan": news}))


def _must_be_told(news: LoanNews, latest: LoanNews) -> bool:
    """A liquidation, or a ring that only a bounce has followed: later rings are measured from it."""
    room, room_now = (max(each.state.room or 0.0, 0.0) for each in (news, latest))
    has_bounced = latest.kind is LoanKind.UPDATE and room_now > room
    return news.kind is LoanKind.MAYBE_LIQUIDATED or (news.rings and has_bounced)


def _without(items: list[Item], others: list[Item]) -> list[Item]:
    return [each for each in items if not any(each is other for other in others)]


def _item(
    asset: str, owed: Mapping[int, Alert], log: ChatLog, own: Preferences, status: Status | None, now: float
) -> Item | None:
    alerts, before = list(owed.values()), log.of(asset)
    if status:
        alerts += _with_the_present(alerts, status, now) or _reminder(before, own, status, now, bool(alerts))
    decided, after = tell(alerts, before, own, now) if alerts else ([], before)
    after = after._replace(next_bps=_next_bps(after, own, status, now))
    changes = [each for each in decided if each.is_message or each.rewrites]
    since = alerts[0].at if alerts else now
    due_at = min((_due_at(each, since, log, own, now) for each in changes), default=0.0)
    return Item(list(owed), changes, after, asset=asset, due_at=due_at) if alerts or after != before else None


def _with_the_present(alerts: list[Alert], status: Status, now: float) -> list[Alert]:
    """The last of some late alerts again, as things now stand."""
    last = next((each for each in reversed(alerts) if each.kind in (*INCIDENT_KINDS, Kind.STANDING)), None)
    is_unseen = status.state == UNKNOWN or (status.latched and status.reason is not None)
    if last is None or now - last.at <= _FRESH_S or is_unseen or not last.status.incident:
        return []
    if not last.status.troubles or (status.troubles and status.incident_id != last.status.incident_id):
        return []  # its own events say so
    ended = last.status.incident.model_copy(update={"troubles": (), "ended_at": now})
    status = status.steady() if status.incident else status.model_copy(update={"incident": ended})
    return [last.model_copy(update={"status": status})]


def _reminder(
    log: NotificationLog, own: Preferences, status: Status, now: float, has_news: bool
) -> list[Alert]:
    """What has become news to this recipient alone, and so raised no event."""
    is_morning = (
        not own.is_quiet and any(each.hushed for each in log.troubles) and status.stress >= Level.DEPEG
    )
    held = status.held_bps or 0.0
    if status.troubles and (is_morning or (not has_news and held >= _line_for(log, own, status, now))):
        return [Alert(kind=Kind.STANDING, status=status.steady(), quiet_ended=is_morning)]
    return []


def _line_for(log: NotificationLog, own: Preferences, status: Status | None, now: float) -> float:
    if not (log.level and status and status.discount):
        return math.inf
    return min(deeper_from(log.known(status.discount.kind), own.rules), wider_from(log, own, now))


def _next_bps(log: NotificationLog, own: Preferences, status: Status | None, now: float) -> float | None:
    # A message that is about to be sent is not gone.
    line = _line_for(log._replace(alert_message_id=0) if log.sent_at == now else log, own, status, now)
    was_muted_past_it = own.is_muted and line <= ((status and status.held_bps) or 0.0)
    return None if line == math.inf or was_muted_past_it else line


def _later(log: ChatLog, preferences: Callable[[str], Preferences], now: float) -> Iterator[float | None]:
    """The end of quiet hours that held back a ring, and the day after each message about a DEPEG."""
    for asset, each in log.assets.items():
        if each.level >= Level.DEPEG:
            own = preferences(asset)
            yield own.quiet_until if any(known.hushed for known in each.troubles) else None
            yield stale_at + 1 if (stale_at := each.sent_at + own.rules.stale_message_s) > now else None


def _due_at(change: Change, since: float, log: ChatLog, own: Preferences, now: float) -> float:
    """News that follows a message closely waits a little, counted from the first of it."""
    wait_s = longest_wait_s(change, own.rules)
    since = change.alert.at if change.kind is ChangeKind.RECOVERED else max(since, change.alert.at - wait_s)
    if not own.has_silent and change.kind is not ChangeKind.RECOVERED:
        return since + wait_s if change.decision and change.decision.reason is Reason.BURST else 0.0
    is_close = since <= log.sent_at + own.rules.burst_s and log.sent_at <= now
    waits = (
        (own.gathers or not own.has_silent)
        and change.silent
        and is_close
        and not change.rewrites
        and change.alert.kind is not Kind.STANDING
    )
    return since + wait_s - _TO_SEND_S if waits else 0.0


def _one_review(
    log: ChatLog, notices: list[Item], present: Mapping[str, Status]
) -> tuple[ChatLog, list[Item], list[Item]]:
    """One reminder names every BLACK_SWAN that awaits review. Also returns the reminders that add nothing."""
    reviews = [each for each in notices if each.notice and each.notice.topic is Topic.REVIEW]
    if not (reviews and present):
        return log, notices, []
    others = _without(notices, reviews)
    latched = {asset: status.incident_id for asset, status in present.items() if status.latched}
    asked = [each.notice for each in reviews if each.notice and each.notice.asset in latched]
    if all(log.reviews.get(each.asset or "", "") == latched[each.asset or ""] for each in asked):
        return log, others, reviews
    notice = asked[-1].model_copy(update={"statuses": [present[asset] for asset in latched]})
    merged = Item([number for each in reviews for number in each.row_ids], notice=notice)
    return log._replace(reviews=latched), [*others, merged], []

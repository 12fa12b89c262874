"""Words all that a recipient is owed as one message, worst first, within Telegram's limits."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from bot.messages import languages, markup
from bot.messages.wording import Wording
from core.assets import Registry
from core.engine import BPS, Level, Moved, TroubleKind
from core.events import Alert, Kind, LoanState, Topic
from core.notify.change import ALARMS, Change, ChangeKind, Item
from core.notify.live_line import LiveLineState, direction
from core.status import Status

if TYPE_CHECKING:
    from core.wallets.holdings import Holding
    from core.wallets.loans import Exposure

log = logging.getLogger(__name__)

_MOST_IN_FULL = 2
_MOST_BARE = 12
_LATE_S = 120
_FELL_WITHIN_S = 3600
# An outage blinds many assets for one cause, which is said once.
_COUNTED_TOGETHER = (ChangeKind.BLIND, ChangeKind.SIGHT_BACK, ChangeKind.SIGHT_LOST)


class Row(NamedTuple):
    """An asset, with what one person has at stake in it."""

    status: Status
    stake: "Holding | None" = None

    @property
    def tokens(self) -> float:
        return self.stake.tokens if self.stake else 0.0

    @property
    def value_usd(self) -> float | None:
        price = self.status.market_usd or self.status.intrinsic_usd
        return price and price * self.tokens

    @property
    def loss(self) -> tuple[float, str] | None:
        """With its unit, unless it is too small to show."""
        status = self.status
        if not (
            self.tokens and status.troubles and status.loss and status.loss * 2 * BPS > status.calm_value
        ):
            return None
        return (
            (self.tokens * status.loss_usd, "USD")
            if status.loss_usd
            else (self.tokens * status.loss, status.unit)
        )

    @property
    def loss_usd(self) -> float:
        return self.loss[0] if self.loss and self.loss[1] == "USD" else 0.0

    @property
    def is_large(self) -> bool:
        """Whether selling it all would pay less than the quote that the loss is measured by."""
        return bool(
            self.loss
            and self.status.probe_usd
            and (self.value_usd or 0) + self.loss_usd > 10 * self.status.probe_usd
        )

    @property
    def loan(self) -> "Exposure | None":
        """The nearest to liquidation that this move works against. A debt that gets cheaper is no risk."""
        is_rising = (self.status.raw_bps or 0.0) < 0 and not self.status.loss
        return (
            next((each for each in self.stake.loans if each.is_collateral != is_rising), None)
            if self.stake
            else None
        )

    @property
    def rank(self) -> tuple[float, ...]:
        return self.loss_usd, *self.status.severity


@dataclass(frozen=True)
class MessageRenderer:
    words: Wording
    registry: Registry
    now: float
    present: Callable[[str], Status | None] = lambda _: None
    for_a_shell: bool = False  # for an operator who has no chat, and so no buttons
    everything: Mapping[str, Status] = field(default_factory=dict)  # the present of every watched asset
    public_url: str | None = None  # of the status page

    def word(self, items: Sequence[Item]) -> tuple[list[Item], str]:
        """In the fullest form that fits one message. Returns the items that it covers."""
        items = sorted(items, key=lambda item: item.rank, reverse=True)
        try:
            covered, html = self._in_words(items)
            return covered, markup.for_a_shell(html) if self.for_a_shell else html
        except Exception:
            # A fault in a template or a translation must not cost anyone an alert.
            log.exception("Could not word a message; please report this")
            return items[:_MOST_BARE], markup.escaped("\n".join(map(_bare, items[:_MOST_BARE])))

    def word_shared(self, rows: Sequence[Row], recovered: Sequence[str], mute_ended: bool = False) -> str:
        """The one message for many assets. With no rows, it says that all is over."""
        back = [*recovered, *(row.status.asset for row in rows if not row.status.troubles)]
        rows = [row for row in rows if row.status.troubles]
        try:
            message = "alert.many" if rows else "alert.many_recovered"
            are_pegged = all(each.state == "PEGGED" for each in map(self.everything.get, back) if each)
            html = self.words.render(
                message, rows=rows, recovered=back, now=self.now, mute_ended=mute_ended, are_pegged=are_pegged
            )
            return markup.split(html + self._link())[0]
        except Exception:
            log.exception("Could not word a message; please report this")
            return markup.escaped(
                "\n".join(
                    [*(_bare_status(row.status) for row in rows), *(f"{each} recovered" for each in back)]
                )
            )

    def word_repeat(self, rows: Sequence[Row], loans: Sequence[LoanState], rings: int) -> str:
        """A waking's next ring, with the present figures."""
        html = self.words.render("loan.repeat", rows=rows, loans=loans, rings=rings, now=self.now)
        return markup.split(html)[0]

    def word_sample(self) -> str:
        """Its asset is made up, so that a screenshot starts no rumour."""
        status = Status(
            asset="SAMPLE",
            asset_class="fiat",
            at=self.now,
            state="DEPEG",
            level=Level.DEPEG,
            beneath=Level.DEPEG,
            market=0.988,
            intrinsic=1.0,
            raw_bps=120,
            moved=Moved.MARKET_FELL,
        )
        item = Item(changes=[Change(ChangeKind.WORSE, Alert(kind=Kind.STANDING, status=status, line=50))])
        return self.words.render("alert.sample") + "\n\n" + replace(self, everything={})._in_full(item, 0)

    def _in_words(self, items: list[Item]) -> tuple[list[Item], str]:
        alike = {kind: [item for item in items if item.kinds == [kind]] for kind in _COUNTED_TOGETHER}
        groups = {kind: group for kind, group in alike.items() if len(group) > 1}
        counted = [item for group in groups.values() for item in group]
        items = [item for item in items if not any(item is each for each in counted)]
        tail = [
            self.words.render(
                f"alert.many_{kind}", alerts=[item.changes[0].alert for item in group], now=self.now
            )
            for kind, group in groups.items()
        ]
        changes = [change for item in items for change in item.changes]
        if len({each.alert.asset for each in changes if not each.is_of_an_account}) <= _MOST_IN_FULL:
            html = "\n\n".join([*(self._in_full(item, place) for place, item in enumerate(items)), *tail])
            if markup.fits(html) or len(items) <= 1:
                return items + counted, markup.split(html)[0]
        at = max((each.alert.at for each in changes), default=self.now)
        foot = self.words.render("alert.foot", at=at, now=self.now, is_late=self.now - at > _LATE_S)
        tail += [foot + self._link()]
        lines = [self._briefly(items[0], 0)]
        for place, item in enumerate(items[1:], 1):
            if not markup.fits("\n".join([*lines, line := self._briefly(item, place), *tail])):
                break
            lines.append(line)
        return items[: len(lines)] + counted, markup.split("\n".join([*lines, *tail]))[0]

    def _in_full(self, item: Item, place: int) -> str:
        if item.notice:
            return self._notice(item)
        (change, *others), render = item.changes, self.words.render
        row, alert = _row(change), change.alert
        headline, *details = self._change(
            change, told_with=[each.trouble.kind for each in others if each.trouble]
        )
        money = self._money(change, place)
        loan = render("alert.loan", row=row) if row.loan and change.gravity else ""
        if loan and row.loan and row.loan.distance == "reached":
            lead = [loan, f"{headline}. {money}".strip()]
            loan = ""
        else:
            lead = [headline, money]
        receipt = alert.id if self.for_a_shell and change.has_receipt else None
        foot = render(
            "alert.foot",
            at=alert.at,
            now=self.now,
            is_late=self.now - alert.at > _LATE_S,
            change=change,
            receipt=receipt,
        )
        also = [
            "\n".join(self._change(each)) if each.is_of_an_account else self._headline(each)
            for each in others
        ]
        foot += self._link(f"incidents/{alert.status.incident_id}") if alert.status.incident else ""
        return "\n".join(filter(None, [*lead, *details, *also, loan, foot]))

    def _link(self, path: str = "") -> str:
        """Not a button, since Telegram refuses a whole message for a button's address that it dislikes."""
        url = self.public_url
        return " · " + self.words.render("alert.link", url=f"{url}/{path}") if url else ""

    def _briefly(self, item: Item, place: int) -> str:
        if item.notice:
            return self._notice(item)
        first, *others = map(self._headline, item.changes)
        missed = self.words.render("alert.missed", change=item.changes[0], even_at_the_end=True)
        return "\n".join(
            filter(None, [f"{first} {missed}".strip(), self._money(item.changes[0], place), *others])
        )

    def _headline(self, change: Change) -> str:
        """With no foot of its own, what is falling fast has its state word beside it."""
        trouble, line = change.trouble, self._change(change)[0]
        lags = change.kind in ALARMS and trouble and trouble.kind.has_ladder and trouble.heading_to
        return f"{line} ({trouble.level.name})" if trouble and lags else line

    def _notice(self, item: Item) -> str:
        assert item.notice
        notice = item.notice
        if notice.topic is Topic.SAMPLE:
            return self.word_sample()
        if news := notice.loan:
            foot = self.words.render(
                "alert.foot", at=notice.at, now=self.now, is_late=self.now - notice.at > _LATE_S
            )
            return markup.split(self.words.render(f"loan.{news.kind}", news=news) + "\n" + foot)[0]
        file = "loan" if notice.topic is Topic.LOANS_BEHIND else "notice"
        return markup.split(self.words.render(f"{file}.{notice.topic}", notice=notice))[0]

    def _money(self, change: Change, place: int) -> str:
        row = _row(change)
        if not (row.tokens and change.gravity):
            return ""
        return self.words.render("alert.holding", row=row, at_least=row.is_large and not place)

    def _change(self, change: Change, told_with: Sequence[str] = ()) -> list[str]:
        """Its lines, of which the first is true by itself."""
        symbol, trouble = change.alert.asset, change.trouble
        asset = self.registry.find(symbol)
        others = [each for each in self.everything.values() if each.asset != symbol]
        seen = sum(each.raw_bps is not None for each in others)
        falling = sum(self.now - (each.fell_at or 0) <= _FELL_WITHIN_S for each in others)
        # That no other is falling cannot be said while most are out of sight, nor of a fall that is USDC's.
        is_alone = 2 * seen > len(others) and not (trouble and trouble.kind is TroubleKind.UNDERLYING)
        context = {
            "redeem": languages.risks(asset, self.words.language).exit if asset else "",
            "others": falling if falling or is_alone else None,
            "also": [
                each
                for each in change.alert.status.troubles
                if each.kind not in (trouble and trouble.kind, *told_with)
            ],
        }
        return self.words.render(f"alert.{change.kind}", change=change, context=context).splitlines()


def word_live_line(
    shown: LiveLineState, status: Status, words: Wording, named: bool = False, dated: bool = False
) -> str:
    """`named` is for a message about several assets, and `dated` for one from another day."""
    way = direction(shown, LiveLineState.of(status))
    return words.render("alert.live", status=status.steady(), direction=way, named=named, dated=dated)


def _row(change: Change) -> Row:
    return Row(change.alert.status, change.stake)


def _bare(item: Item) -> str:
    if news := item.loan:
        room = "unknown" if news.state.room is None else f"{news.state.room:.2%}"
        return f"Kamino loan {news.name}: {news.kind.replace('_', ' ')}, room {room}"
    if notice := item.notice:
        return f"{notice.asset or ''} {notice.topic.replace('_', ' ')} {notice.detail[:250]}".strip()
    return f"{_bare_status(item.status)} ({', '.join(item.kinds)})"


def _bare_status(status: Status) -> str:
    troubles = [each.kind.upper() for each in status.troubles if not each.kind.has_ladder]
    gap = [] if status.raw_bps is None else [f"{-status.raw_bps / BPS:+.2%}"]
    return " ".join([status.asset, status.state, *troubles, *gap])

"""Assets as a table for the terminal."""

from collections.abc import Callable, Iterable

from rich.table import Column, Table
from rich.text import Text

from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from core.engine import Level
from core.sources.feed import Problem
from core.status import Status

_NOTHING = "–"


def status_table(statuses: Iterable[Status], redact: Callable[[str], str]) -> Table:
    statuses = list(statuses)
    table = Table(
        Column("Asset", no_wrap=True, style="bold"),
        Column("State", no_wrap=True),
        *(Column(name, justify="right", no_wrap=True) for name in ("Discount", "Sells for", "Redeems for")),
        Column("Notes", overflow="fold"),
        box=None,
        pad_edge=False,
        header_style="dim",
        caption="Quotes: Powered by Jupiter (Swap API)" if any(each.venues for each in statuses) else None,
        caption_justify="left",
    )
    for status in statuses:
        table.add_row(
            Text(status.asset),
            _state(status),
            discount(status.raw_bps),
            _prices(status.market, status.market_usd, status.unit),
            _prices(status.intrinsic, status.intrinsic_usd, status.unit),
            Text(redact("; ".join(_notes(status))), "red" if _is_past_a_line(status) else ""),
        )
    return table


def price(value: float, unit: str) -> str:
    digits = f"{value:,.2f}" if value >= 10 else f"{value:.4f}" if value >= 0.1 else f"{value:#.4g}"
    return f"${digits}" if unit == "USD" else f"{digits} {unit}"


def discount(bps: float | None) -> str:
    """Negative is a premium."""
    return _NOTHING if bps is None else f"{round(bps / 100, 2) + 0.0:.2f}%"


def _state(status: Status) -> Text:
    """A trouble with no price leaves the ladder at PEGGED, and takes the place of that word."""
    words = [each.kind.replace("_", " ").upper() for each in status.troubles if not each.kind.has_ladder]
    if status.state != "PEGGED" or not words:
        words.insert(0, status.state)
    colour = "red" if status.stress >= Level.DEPEG else "green" if words == ["PEGGED"] else "yellow"
    return Text("\n".join(words), colour)


def _prices(value: float | None, usd: float | None, unit: str) -> Text:
    if value is None:
        return Text(_NOTHING)
    if unit == "USD" or usd is None:
        return Text(price(value, unit))
    return Text.assemble(price(value, unit), "\n", (price(usd, "USD"), "dim"))


def _notes(status: Status) -> Iterable[str]:
    for trouble in status.troubles:
        if not trouble.kind.has_ladder:
            yield wording(ENGLISH).label("parts.figure", status=status, trouble=trouble)
    if status.reason:
        yield str(status.reason).replace("intrinsic source", "redemption value source", 1)
    if status.ratio is not None:
        yield f"collateral ratio {status.ratio:.1%}"
    if status.leverage is not None:
        yield f"{status.leverage:.1f}× leverage"
    remarks = {
        "oracle price": status.oracle_price and status.market is not None,
        "issuer's own swap": status.issuer_venue,
        "USDC/USD is stale, so the discount may be larger": status.usdc_assumed,
        "USDC/USD from Kraken, since Pyth's is stale": status.usdc_from_kraken,
        "collateral priced by Pyth, not the issuer's oracle": status.oracle_replaced,
        "low confidence": status.confidence == "low",
        "unverified": not status.verified,
    }
    yield from (remark for remark, applies in remarks.items() if applies)


def _is_past_a_line(status: Status) -> bool:
    return status.reason is not None and status.reason.problem is Problem.UNCONFIRMED

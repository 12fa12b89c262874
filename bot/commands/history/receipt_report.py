"""A receipt, recomputed step by step."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from bot.commands.history.console import aligned
from core.engine import Ack, Blind, Gauge, Input, Peg, RatioReading, Rules, spread_bps
from core.engine.escalation import EscalationKind, EscalationStep
from core.engine.safeguards import TROUBLES, Step
from core.history.series import iso
from core.receipts import NavReceipt, PegReceipt, Receipt, SafeguardReceipt, TurnReceipt, describe, ladder_of

_SHOWN_STEPS = 12


def as_text(receipt: Receipt, differences: Sequence[str]) -> Iterator[str]:
    lines: list[str] = []
    # An altered receipt may not run at all, and its differences say so.
    with suppress(ArithmeticError, TypeError, ValueError):
        if isinstance(receipt, SafeguardReceipt):
            lines += _safeguard(receipt)
        else:
            lines += _nav(receipt) if isinstance(receipt, NavReceipt) else _peg(receipt)
    # A stranger's file must not move the cursor or forge a line.
    yield from ("".join(sign if sign.isprintable() else "?" for sign in line) for line in lines)
    yield ""
    if differences:
        yield "FAILED: the decision does not follow from this receipt."
        yield from (f"  {difference}" for difference in differences)
    else:
        yield "Verified: the decision follows from the recorded inputs."
        yield "This does not show that the inputs were true."


def _peg(receipt: PegReceipt | TurnReceipt) -> Iterator[str]:
    outcome = describe(receipt.outcome) if isinstance(receipt, PegReceipt) else _turn(receipt.outcome)
    yield f"Receipt {receipt.id}: {receipt.asset}, {outcome}, at {iso(receipt.at // 1)}"
    yield f"Market from {receipt.market_source}, intrinsic from {receipt.intrinsic_source}, in {receipt.unit}"
    rules = receipt.rules.spread
    yield f"Lines (entry/exit): {_lines(rules)} bps"
    if receipt.rules.ratio:
        yield f"Collateral ratio: {_lines(receipt.rules.ratio)} %"
    yield f"Dwell {rules.entry_dwell_s:g} s in, {rules.exit_dwell_s:g} s out; alpha {rules.alpha:g}"
    steps = [(iso(given.at // 1), *_step(given, state)) for given, state, *_ in receipt.steps()]
    yield from _table(("Time", "State", "Input", "Raw", "Smoothed"), steps, left=3)


def _turn(turn: EscalationStep) -> str:
    unit = "%" if turn.gauge is Gauge.RATIO else " bps"
    past = f"{turn.value:g}{unit}, past {turn.line:g}{unit}"
    if turn.way is EscalationKind.LOWER_LADDER:
        return f"the {turn.gauge} rose to a new level at {past}"
    return f"{turn.way.replace('_', ' ')} at {past}, after {turn.announced:g}{unit} was announced"


def _step(given: Input, state: Peg) -> tuple[str, ...]:
    if isinstance(given, Ack):
        return state.state, "acknowledged", "", ""
    if isinstance(given, Blind):
        return state.state, f"lost sight of the {given.gauge}", "", ""
    if isinstance(given, RatioReading):
        return state.state, "collateral ratio", f"{ladder_of(state, Gauge.RATIO).raw:.2f}%", ""
    prices = f"{given.market:.8g} against {given.intrinsic:.8g}"
    return state.state, prices, f"{state.spread.raw:.2f} bps", f"{state.spread.smoothed:.2f} bps"


def _nav(receipt: NavReceipt) -> Iterator[str]:
    fall, rules = receipt.outcome, receipt.rules
    yield f"Receipt {receipt.id}: {receipt.asset}, NAV down {fall.drop_bps:g} bps, at {iso(receipt.at // 1)}"
    yield f"Rate from {receipt.intrinsic_source}, in {receipt.unit}"
    yield f"Line: {rules.drop_bps:g} bps under the high of {fall.high:.10g}, for {rules.dwell_s:g} s"
    steps = []
    for read, nav, _ in receipt.steps():
        drop = f"{spread_bps(read.rate, nav.highs[0].rate):.2f} bps" if nav.highs else ""
        steps.append((iso(read.at // 1), f"{read.rate:.10g}", drop))
    yield from _table(("Time", "Rate", "Under the high"), steps, left=1)


def _safeguard(receipt: SafeguardReceipt) -> Iterator[str]:
    finding = receipt.outcome
    ended = " ended" if finding.concern in TROUBLES and not finding.standing else ""
    yield f"Receipt {receipt.id}: {receipt.asset}, {finding.concern}{ended}, at {iso(receipt.at // 1)}"
    for change in finding.changes:
        yield f"{change.sign}: {change.before} to {change.after}, in the account {change.account}"
    steps = [
        (iso(read.at // 1), _seen(step), str(read.slot), f"{read.mint.tokens:,.4f}" if read.mint else "")
        for read, step in receipt.steps()
    ]
    yield from _table(("Time", "Change", "Slot", "Supply"), steps, left=2)


def _seen(step: Step) -> str:
    return "confirmed" if step.findings else "seen once" if step.awaits_confirmation else "none"


def _lines(rules: Rules) -> str:
    return ", ".join(f"{rung.level.name} {rung.entry:g}/{rung.exit:g}" for rung in rules.rungs)


def _table(header: Sequence[str], steps: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    yield ""
    if len(steps) > _SHOWN_STEPS:
        yield f"The last {_SHOWN_STEPS} of {len(steps):,} inputs:"
    yield from aligned([header, *steps[-_SHOWN_STEPS:]], left)

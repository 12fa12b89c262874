"""An asset's two prices in one unit, or the reason why there are not two."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from core.assets import Asset
from core.engine import rate_gate, valuation
from core.engine.ladder import DECIMALS, Level
from core.engine.rate_gate import Gate
from core.engine.valuation import BPS, Confidence, grade, spread_bps, weakest
from core.sources.feed import Fault, Observation, Problem, Result, require_usable
from core.sources.jupiter import JupiterQuote
from core.sources.kraken import KrakenFx, KrakenUsdc
from core.sources.pyth import PythFx
from core.status import Side, UnknownReason
from core.watch.latest import Latest, Quoted
from core.watch.usdc_doubt import UsdcDoubt

# A late USDC/USD is soon back or stale, so a smaller discount waits for it in case USDC has risen.
_BEYOND_USDC_BPS = 500


class References(NamedTuple):
    """Shared by every asset."""

    usdc_usd: Latest
    sol_usd: Latest


class Prices:
    def __init__(
        self,
        asset: Asset,
        references: References,
        gate: Gate,
        level: Callable[[], Level] = lambda: Level.PEGGED,
        fx_rate: tuple[float, float] | None = None,
    ) -> None:
        """`level` is that of the spread's ladder."""
        self._asset = asset
        self._level = level
        self._parameters = parameters = asset.parameters
        self._gate_rules = parameters.gate_rules()
        self._references = references
        self.gate = gate
        self.fx_rate = fx_rate  # when an FX coin's rate was last good, and what it was
        self.wrong_decimals: Fault | None = None
        self.intrinsic = Latest(asset.intrinsic, parameters.patience_s(asset.intrinsic.every_s))
        self.market: Latest | None = None
        if isinstance(asset.market, JupiterQuote):
            self.market = Quoted(asset.market, parameters)
        elif asset.market:
            self.market = Latest(asset.market, parameters.patience_s(asset.market.every_s))

        self.needs: list[tuple[Side, Latest]] = [("intrinsic", self.intrinsic)]
        if self.market:
            self.needs.append(("market", self.market))
        in_usdc = [side for side, latest in self.needs if latest.feed.unit == "USDC"]
        self.needs += [(side, references.usdc_usd) for side in in_usdc[-1:]]
        self._rests_on_usdc = bool(in_usdc) or asset.market == references.usdc_usd.feed
        # With both prices in USDC, or neither, the spread does not depend on it.
        self.usdc_doubt = UsdcDoubt(references.usdc_usd, in_usdc == ["market"]) if len(in_usdc) == 1 else None

    @property
    def all_have_answered(self) -> bool:
        """Whether every source that a status shows has given a value or a fault."""
        shown = [self._references.sol_usd] if self._asset.unit == "SOL" else []
        shown += [latest for _, latest in self.needs]
        return all(latest.observation or latest.fault for latest in shown)

    def take_market(self, result: Result, now: float) -> bool:
        assert self.market is not None
        result = self.wrong_decimals or result
        if isinstance(result, Observation) and not self._is_clearly_loose(result, now):
            result = refuse_if_wide(result, self._parameters.interval_unusable)
        if isinstance(result, Observation) and result.fee_bps:
            result = self._forgive_fee(result, now)
        return self.market.take(result, now)

    def take_intrinsic(self, result: Result, now: float) -> bool:
        """True if the read was usable, whether or not the value has changed."""
        if isinstance(result, Observation):
            result = refuse_if_wide(result, self._parameters.interval_unusable)
        if isinstance(result, Observation) and result.value_fault is None:
            result = self._through_gate(result, now)
        self.intrinsic.take(result, now)
        if isinstance(self.intrinsic.feed, KrakenFx | PythFx) and (good := self.intrinsic.fresh(now)):
            self.fx_rate = self.intrinsic.read_at, good.value
        return self.intrinsic.fault is None

    def take_decimals(self, on_chain: int, now: float) -> None:
        """With the wrong ones, every quote is off by a power of ten."""
        self.wrong_decimals = None
        if self.market and on_chain != self._asset.decimals:
            detail = f"the mint has {on_chain} decimals, and assets.toml says {self._asset.decimals}"
            self.wrong_decimals = Fault(Problem.UNUSABLE, detail)
            self.market.take(self.wrong_decimals, now)
            self.market.void()

    def old_rate(self, now: float) -> float | None:
        """An FX coin's last good rate, while its market is closed or gives none."""
        if self.fx_rate is None or not 0 <= now - self.fx_rate[0] <= self._parameters.fx_rate_lasts_s:
            return None
        trouble = self.intrinsic.trouble(now)
        return self.fx_rate[1] if trouble and trouble.problem is not Problem.STARTING else None

    def uses_old_rate(self, now: float) -> bool:
        """Only for a discount from the CRITICAL line up, which the currency is unlikely to explain."""
        if (rate := self.old_rate(now)) is None or not self.market or not (sale := self.market.fresh(now)):
            return False
        usdc = self._references.usdc_usd.fresh(now)
        unit_price = 1.0 if self.market.feed.unit != "USDC" else usdc.value if usdc else self._usdc_at_most
        return self._upholds(spread_bps(sale.value * unit_price, rate * self._asset.claim), Level.CRITICAL)

    def first_rate_is_refuted(self, now: float) -> bool:
        """A rate that came before any market is checked as soon as there is one, and forgotten if absurd."""
        held = self.intrinsic.fresh(now)
        if self.gate.vetted or self._gate_rules is None or held is None or held.value_fault:
            return False
        verdict = self._through_gate(held, now)
        if isinstance(verdict, Fault):
            self.gate = Gate()
            self.intrinsic.take(verdict, now)
            self.intrinsic.void()
        return isinstance(verdict, Fault)

    def awaits_usdc(self, now: float) -> bool:
        """If USDC moved while its price had stalled, every asset quoted in it would seem to have moved."""
        if self.usdc_doubt is None or not self._references.usdc_usd.is_overdue(now):
            return False
        return not (self.assumes_usdc(now) or (self._discount_at_par(now) or 0) >= _BEYOND_USDC_BPS)

    def assumes_usdc(self, now: float) -> bool:
        """Whether a discount is judged with USDC at the most that it can be worth, for want of its price."""
        trouble = self._references.usdc_usd.trouble(now)
        if trouble is None or trouble.problem is Problem.STARTING:
            return False
        return self._discount_at_par(now) is not None

    def market_value(self, now: float) -> float | None:
        return self._value(self.market, now) if self.market else None

    def intrinsic_value(self, now: float) -> float | None:
        value = self._value(self.intrinsic, now)
        return None if value is None else value * self._asset.claim

    def rough_intrinsic(self, now: float) -> float | None:
        """To size a quote and to screen by, neither of which should stop for want of USDC/USD."""
        seen = self.intrinsic.fresh(now)
        if seen is None or seen.value_fault:
            return (rate := self.old_rate(now)) and rate * self._asset.claim
        return seen.value * self._asset.claim * (self._unit_price(self.intrinsic, now) or 1.0)

    def in_usd(self, value: float | None, now: float) -> float | None:
        if value is None or self._asset.unit == "USD":
            return value
        sol = self._references.sol_usd.fresh(now)
        return None if sol is None else value * sol.value

    def reason(self, now: float) -> UnknownReason | None:
        """Why there is no spread now. A fault is a better reason than an input that has yet to arrive."""
        if fault := self.wrong_decimals:
            return UnknownReason(problem=fault.problem, detail=fault.detail)
        reasons = []
        for side, latest in self.needs[1:] if self.uses_old_rate(now) else self.needs:
            fault = latest.trouble(now) or (latest.observation and latest.observation.value_fault)
            if fault and fault.problem is Problem.FX_CLOSED:
                return UnknownReason(problem=fault.problem)
            if fault and not (latest is self._references.usdc_usd and self.assumes_usdc(now)):
                reasons.append(
                    UnknownReason(problem=fault.problem, side=side, source=latest.title, detail=fault.detail)
                )
        if reasons:
            return min(reasons, key=lambda reason: reason.problem is Problem.STARTING)
        return None if self.market else UnknownReason(problem=Problem.NO_MARKET)

    def next_expiry(self, now: float) -> float:
        return min(
            (latest.expires_at for _, latest in self.needs if latest.expires_at >= now), default=math.inf
        )

    def updated_at(self, now: float) -> float | None:
        """The time of the market price, or of the intrinsic value where there is no market."""
        latest = self.market or self.intrinsic
        if latest.observation is None:
            return None
        return min(latest.observation.stamp or latest.read_at, now)

    def confidence(self, now: float) -> Confidence:
        limits = self._parameters
        is_second_hand = any(self._stand_ins(now).values())
        grades = [Confidence.HIGH if self._asset.verified and not is_second_hand else Confidence.MEDIUM]
        if isinstance(self.market, Quoted) and (measured := self.market.depth(now)):
            grades.append(valuation.confidence(measured, limits.drift_bps, limits.depeg_bps))
        for _, latest in self.needs:
            if seen := latest.fresh(now):
                grades.append(grade(seen.interval, limits.interval_medium, limits.interval_low))
                grades.append(Confidence.LOW if seen.weak else Confidence.HIGH)
        return weakest(*grades)

    def provenance(self, now: float) -> dict[str, Any]:
        """The fields of a `Status` that say what kind of prices these are."""
        facts = self._stand_ins(now)
        if not isinstance(self.market, Quoted):
            return facts | {"oracle_price": self.market is not None}
        quote = self.market.fresh(now)
        venues = tuple(dict.fromkeys(quote.venues)) if quote else ()
        return facts | {
            "probe_usd": (quote and quote.sold_usd) or self._parameters.probe_usd,
            "venues": venues,
            "issuer_venue": self._asset.issuer_venue_among(venues),
            "depth": self.market.depth(now),
        }

    def _stand_ins(self, now: float) -> dict[str, Any]:
        backing, usdc = self.intrinsic.fresh(now), self._references.usdc_usd
        usdc_price = usdc.fresh(now) if self._rests_on_usdc else None
        return {
            "usdc_assumed": self.assumes_usdc(now),
            "usdc_from_kraken": usdc_price is not None and usdc_price.way == KrakenUsdc.title,
            "fx_rate_at": self.fx_rate[0] if self.fx_rate and self.uses_old_rate(now) else None,
            "oracle_replaced": backing is not None and backing.oracle_replaced,
        }

    def _discount_at_par(self, now: float) -> float | None:
        """The least that the discount can be, whatever USDC is worth. None unless that upholds the level."""
        if self.market is None or self.market.feed.unit != "USDC":
            return None
        quote, rate = self.market.fresh(now), self._usable(self.intrinsic, now)
        if quote is None or rate is None:
            return None
        usdc = 1.0 if self.intrinsic.feed.unit == "USDC" else self._usdc_at_most
        bps = round(spread_bps(quote.value * usdc, rate * self._asset.claim), DECIMALS)
        return bps if self._upholds(bps, max(self._level(), Level.DRIFT)) else None

    def _upholds(self, bps: float, level: Level) -> bool:
        """Whether a discount is past this level's line, or its exit line once the asset has reached it."""
        bps, limits = round(bps, DECIMALS), self._parameters
        if self._level() < level or level not in limits.lines_bps:
            return bps >= limits.lines_bps.get(level, limits.drift_bps)
        return bps > round(limits.lines_bps[level] * limits.exit_share, DECIMALS)

    def _usable(self, latest: Latest, now: float) -> float | None:
        if seen := latest.fresh(now):
            return None if seen.value_fault else seen.value
        return self.old_rate(now) if latest is self.intrinsic and self.uses_old_rate(now) else None

    @property
    def _usdc_at_most(self) -> float:
        last = self._references.usdc_usd.observation
        return max(last.value, 1.0) if last else 1.0

    def _value(self, latest: Latest, now: float) -> float | None:
        value, unit_price = self._usable(latest, now), self._unit_price(latest, now)
        return None if value is None or unit_price is None else value * unit_price

    def _unit_price(self, latest: Latest, now: float) -> float | None:
        if latest.feed.unit != "USDC":
            return 1.0
        if usdc := self._references.usdc_usd.fresh(now):
            return usdc.value
        return self._usdc_at_most if self.assumes_usdc(now) else None

    def _forgive_fee(self, quote: Observation, now: float) -> Observation:
        """A fee that a quote may or may not include must make neither a discount nor a premium."""
        assert self.market is not None
        par = (self.rough_intrinsic(now) or math.inf) / (self._unit_price(self.market, now) or 1.0)
        before_fee = quote.value / (1 - quote.fee_bps / BPS)
        return quote._replace(value=min(before_fee, max(quote.value, par)))

    def _is_clearly_loose(self, spot: Observation, now: float) -> bool:
        """However wide its interval, a price counts when all of the interval is past the DRIFT line."""
        if spot.interval <= self._parameters.interval_unusable or not (
            intrinsic := self.intrinsic_value(now)
        ):
            return False
        line = self._parameters.lines_bps[Level.DRIFT]
        top, bottom = spot.value * (1 + spot.interval), spot.value * (1 - spot.interval)
        return spread_bps(top, intrinsic) >= line or spread_bps(bottom, intrinsic) <= -line

    def _through_gate(self, rate: Observation, now: float) -> Result:
        if self._gate_rules is None:
            return rate
        try:
            require_usable(rate, now)
        except Fault as fault:
            return fault.with_traceback(None)
        market, unit_price = self.market_value(now), self._unit_price(self.intrinsic, now)
        in_rate_unit = market / unit_price / self._asset.claim if market and unit_price else None
        gate = rate_gate.admit(self.gate, self._gate_rules, now, rate.value, in_rate_unit)
        if gate is None:
            return Fault(
                Problem.IMPLAUSIBLE, f"{rate.value:.6g} against {in_rate_unit or self.gate.rate:.6g}"
            )
        self.gate = gate
        return rate


def refuse_if_wide(observation: Observation, limit: float) -> Result:
    return (
        Fault(Problem.WIDE, f"±{observation.interval:.1%}") if observation.interval > limit else observation
    )

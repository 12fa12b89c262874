"""The numbers of the method as assets.toml spells them, and the rules that they make."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from core.engine.escalation import EscalationRules
from core.engine.ladder import DECIMALS, Level, Rules, Rung
from core.engine.nav_drop import NavRules
from core.engine.peg import PegRules
from core.engine.rate_gate import GateRules
from core.engine.route import RouteRules
from core.engine.safeguards import SafeguardRules
from core.engine.supply import SupplyRules

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]
_Multiple = Annotated[float, Field(gt=1, allow_inf_nan=False, strict=True)]
Share = Annotated[float, Field(gt=0, le=1, strict=True)]

_ALERT_LEVELS = tuple(Level)[1:]


class NotificationRules(BaseModel):
    """How news is told. The defaults repeat those of assets.toml, for parameters built without it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    deeper_multiple: _Multiple = 2.0
    deeper_points_bps: Positive = 1000.0
    deeper_floor_bps: Positive = 50.0
    last_ring_bps: Positive = 9000.0
    new_leg_share: Share = 0.25
    new_leg_s: Positive = 1800.0
    same_figure_share: Share = 0.25
    same_figure_s: Positive = 120.0
    ring_again_s: Positive = 21_600.0
    line_again_s: Positive = 3600.0
    stale_message_s: Positive = 86_400.0
    familiar_s: Positive = 604_800.0
    drift_edit_s: Positive = 21_600.0
    burst_s: Positive = 60.0
    gather_s: Positive = 20.0
    gather_recoveries_s: Positive = 60.0
    edit_every_s: Positive = 60.0
    share_from: Positive = 3
    share_s: Positive = 600.0
    least_loss_usd: Positive = 10.0

    def escalation_rules(self) -> EscalationRules:
        """Its other fields have the same names as these."""
        others = [getattr(self, name) for name in EscalationRules._fields[2:]]
        return EscalationRules(self.deeper_multiple, self.ring_again_s, *others)


class Parameters(NotificationRules):
    drift_bps: Positive
    depeg_bps: Positive
    critical_bps: Positive
    black_swan_bps: Positive | None = None
    premium_reaches: Literal["PEGGED", "DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN"]
    exit_share: Share
    alpha: Share
    cadence_s: Positive
    entry_dwell_s: Positive
    exit_dwell_s: Positive
    regain_sight_s: Positive

    drift_cr_pct: Positive | None = None
    depeg_cr_pct: Positive | None = None
    critical_cr_pct: Positive | None = None
    black_swan_cr_pct: Positive | None = None
    cr_exit_margin: Share
    cr_inclusive: bool = False

    nav_drop: bool = False
    nav_drop_bps: Positive
    nav_drop_further_bps: Positive
    nav_drop_window_s: Positive
    nav_high_settle_s: Positive = 3600.0

    no_route_s: Positive = 60.0
    had_route_within_s: Positive = 86_400.0
    pool_update_s: Positive = 1800.0
    fx_rate_lasts_s: Positive = 345_600.0

    unbacked_excess: Share = 0.001
    halt_share: Share = 0.05
    supply_jump: Positive = 0.25
    supply_jump_usd: Positive = 10e6
    supply_jump_window_s: Positive = 3600.0
    supply_flood_multiple: Positive = 10.0
    supply_flood_usd: Positive = 1e9
    supply_large_change: Positive = 0.10

    rate_gate: bool = False
    rate_jump: Positive
    rate_first_multiple: Positive

    stale_after_s: Positive
    stale_intervals: Positive
    blind_notice_s: Positive
    interval_medium: Share
    interval_low: Share
    interval_unusable: Share
    probe_usd: Positive
    depth_multiple: _Multiple = 10.0
    depth_every_s: Positive = 900.0

    @model_validator(mode="after")
    def _lines_are_in_order(self) -> Self:
        for suffix, lines, sign, way in (
            ("bps", self.lines_bps, 1, "above"),
            ("cr_pct", self.lines_cr_pct, -1, "under"),
        ):
            for (milder, low), (worse, high) in pairwise(lines.items()):
                if (high - low) * sign <= 0:
                    raise ValueError(
                        f"{worse.name.lower()}_{suffix} ({high:g}) must be {way} "
                        f"{milder.name.lower()}_{suffix} ({low:g})"
                    )
        return self

    @property
    def lines_bps(self) -> dict[Level, float]:
        return _by_level(self.drift_bps, self.depeg_bps, self.critical_bps, self.black_swan_bps)

    @property
    def lines_cr_pct(self) -> dict[Level, float]:
        return _by_level(self.drift_cr_pct, self.depeg_cr_pct, self.critical_cr_pct, self.black_swan_cr_pct)

    def peg_rules(self) -> PegRules:
        spread = self._rules(*(self._rung(level, line, level) for level, line in self.lines_bps.items()))
        if not self.lines_cr_pct:
            return PegRules(spread)
        rungs = (
            Rung(level, line, round(line * (1 + self.cr_exit_margin), DECIMALS))
            for level, line in self.lines_cr_pct.items()
        )
        ratio = self._rules(*rungs)._replace(alpha=1.0, falling=True, strict=not self.cr_inclusive)
        return PegRules(spread, ratio)

    def personal_rules(self, line_bps: float) -> PegRules:
        """A ladder of one rung. A premium counts if it does for the level that the line falls in."""
        band = max((level for level, line in self.lines_bps.items() if line <= line_bps), default=Level.DRIFT)
        return PegRules(self._rules(self._rung(Level.DRIFT, line_bps, band)))

    def first_level_from(self, line_bps: float) -> Level:
        """The mildest level whose line is at or beyond a personal one."""
        beyond = (level for level, line in self.lines_bps.items() if line >= line_bps)
        return min(beyond, default=Level.BLACK_SWAN)

    def nav_rules(self) -> NavRules | None:
        if not self.nav_drop:
            return None
        return NavRules(
            drop_bps=self.nav_drop_bps,
            rearm_bps=round(self.nav_drop_bps * self.exit_share, DECIMALS),
            further_bps=self.nav_drop_further_bps,
            window_s=self.nav_drop_window_s,
            dwell_s=self.entry_dwell_s,
            rearm_dwell_s=self.exit_dwell_s,
            settle_s=self.nav_high_settle_s,
        )

    def route_rules(self) -> RouteRules:
        return RouteRules(self.no_route_s, self.had_route_within_s)

    def safeguard_rules(self) -> SafeguardRules:
        supply = SupplyRules(
            rise=self.supply_jump,
            rise_usd=self.supply_jump_usd,
            window_s=self.supply_jump_window_s,
            flood_multiple=self.supply_flood_multiple,
            flood_usd=self.supply_flood_usd,
        )
        excess = self.unbacked_excess
        return SafeguardRules(excess, round(excess * self.exit_share, 10), self.halt_share, supply)

    def gate_rules(self) -> GateRules | None:
        return GateRules(self.rate_jump, self.rate_first_multiple) if self.rate_gate else None

    def patience_s(self, read_every_s: float) -> float:
        """How long a source that is read this often may go without a usable read."""
        if read_every_s <= self.cadence_s:
            return self.stale_after_s
        return max(self.stale_after_s, read_every_s * self.stale_intervals)

    def _rung(self, level: Level, line: float, band: Level) -> Rung:
        return Rung(level, line, round(line * self.exit_share, DECIMALS), band <= Level[self.premium_reaches])

    def _rules(self, *rungs: Rung) -> Rules:
        return Rules(
            rungs, self.alpha, self.cadence_s, self.entry_dwell_s, self.exit_dwell_s, self.regain_sight_s
        )


def _by_level(*lines: float | None) -> dict[Level, float]:
    return {level: line for level, line in zip(_ALERT_LEVELS, lines, strict=True) if line is not None}

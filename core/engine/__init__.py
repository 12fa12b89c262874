"""Pure decisions: `(state, input) -> (state, outcome)`, with no I/O, no clock and no asset named."""

from core.engine.incident import Incident, Trouble, TroubleKind
from core.engine.ladder import Ladder, Level, Rules
from core.engine.parameters import NotificationRules, Parameters
from core.engine.peg import UNKNOWN, Ack, Blind, Gauge, Input, Peg, PegRules, RatioReading, Reading
from core.engine.valuation import BPS, Moved, spread_bps

__all__ = [
    "BPS", "UNKNOWN", "Ack", "Blind", "Gauge", "Incident", "Input", "Ladder",
    "Level", "Moved", "NotificationRules", "Parameters", "Peg", "PegRules", "RatioReading", "Reading",
    "Rules", "Trouble", "TroubleKind", "spread_bps",
]  # fmt: skip

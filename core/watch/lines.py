"""Personal lines: one ladder of one rung for each distinct line, however many chats share it."""

from collections.abc import Collection

from core.assets import Asset
from core.engine.ladder import Ladder, Level, Sight, is_inside
from core.engine.peg import Blind, Input, Peg, Reading
from core.engine.valuation import spread_bps
from core.receipts import PegReceipt
from core.watch.detectors import PegDetector

_CROSSED = Peg(Ladder(Level.DRIFT, Sight.BLIND), level=Level.DRIFT, beneath=Level.DRIFT)


class PersonalLines:
    def __init__(self, asset: Asset) -> None:
        self._asset = asset
        self._detectors: dict[int, PegDetector] = {}

    @property
    def crossed(self) -> list[int]:
        return [line for line, detector in self._detectors.items() if detector.state.level > Level.PEGGED]

    def keep(self, lines_bps: Collection[int], crossed: bool) -> None:
        """`crossed` is how the new ones start."""
        asset, state = self._asset, _CROSSED if crossed else Peg()
        self._detectors = {
            line: self._detectors.get(line)
            or PegDetector(asset, asset.parameters.personal_rules(line), state)
            for line in lines_bps
        }

    def take(self, given: Input, at_least: bool = False) -> list[tuple[int, PegReceipt]]:
        """Each line that this input crossed, either way. A discount known only `at_least` clears none."""
        receipts = {
            line: detector.take(Blind(given.at) if at_least and _is_inside(detector, given) else given)
            for line, detector in self._detectors.items()
        }
        return [(line, receipt) for line, receipt in receipts.items() if receipt]

    def would_overstate(self, at: float, bps: float, sure_bps: float) -> bool:
        return any(detector.would_overstate(at, bps, sure_bps) for detector in self._detectors.values())


def _is_inside(detector: PegDetector, given: Input) -> bool:
    rules = detector.rules.spread
    return isinstance(given, Reading) and is_inside(
        rules, rules.rungs[0], spread_bps(given.market, given.intrinsic)
    )

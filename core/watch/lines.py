"""Personal lines: one ladder of one rung for each distinct line, however many chats share it."""

from collections.abc import Collection

from core.assets import Asset
from core.engine.ladder import Ladder, Level, Sight, is_inside
from core.engine.peg import Blind, Input, Peg, Reading
from core.engine.valuation import spread_bps
from core.receipts import PegReceipt
from core.watch.judges import PegJudge

_CROSSED = Peg(Ladder(Level.DRIFT, Sight.BLIND), level=Level.DRIFT, beneath=Level.DRIFT)


class PersonalLines:
    def __init__(self, asset: Asset) -> None:
        self._asset = asset
        self._judges: dict[int, PegJudge] = {}

    @property
    def crossed(self) -> list[int]:
        return [line for line, judge in self._judges.items() if judge.state.level > Level.PEGGED]

    def keep(self, lines_bps: Collection[int], crossed: bool) -> None:
        """`crossed` is how the new ones start."""
        asset, state = self._asset, _CROSSED if crossed else Peg()
        self._judges = {
            line: self._judges.get(line) or PegJudge(asset, asset.parameters.personal_rules(line), state)
            for line in lines_bps
        }

    def take(self, given: Input, at_least: bool = False) -> list[tuple[int, PegReceipt]]:
        """Each line that this input crossed, either way. A discount known only `at_least` clears none."""
        receipts = {
            line: judge.take(Blind(given.at) if at_least and _is_inside(judge, given) else given)
            for line, judge in self._judges.items()
        }
        return [(line, receipt) for line, receipt in receipts.items() if receipt]

    def would_overstate(self, at: float, bps: float, sure_bps: float) -> bool:
        return any(judge.would_overstate(at, bps, sure_bps) for judge in self._judges.values())


def _is_inside(judge: PegJudge, given: Input) -> bool:
    rules = judge.rules.spread
    return isinstance(given, Reading) and is_inside(
        rules, rules.rungs[0], spread_bps(given.market, given.intrinsic)
    )

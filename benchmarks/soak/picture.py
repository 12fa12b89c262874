"""What a chat believes of one asset, from nothing but the words that it has had."""

from types import MappingProxyType
from typing import NamedTuple

from benchmarks.soak.levels import DISCOUNTS, borne_out, maybe_entered
from benchmarks.soak.reading import Claim
from core.engine.ladder import Level

_NONE = MappingProxyType({})


class Told(NamedTuple):
    """Of one trouble, in the present incident."""

    level: Level = Level.PEGGED
    first_bps: float = 0.0
    worst_bps: float = 0.0
    last_bps: float = 0.0  # negative for a premium
    at: float = 0.0  # of the last


class Picture(NamedTuple):
    troubles: dict = _NONE  # the last claim of each kind that is still open
    is_blind: bool = False
    past_line: bool = False
    announced: dict = _NONE  # by kind. An edit that only keeps a figure current announces nothing

    def level(self, kind):
        return self.troubles[kind].level if kind in self.troubles else Level.PEGGED

    def told(self, kind):
        return self.announced.get(kind, Told())

    def hearing(self, word, asset):
        claims = {claim.kind: _with_level(claim, asset) for claim in word.claims}
        match word.story:
            case "recovered" | "unwatched":
                return Picture(is_blind=word.is_blind and word.story == "recovered")
            case "over":
                return self._replace(troubles=_NONE, is_blind=False)
            case "line back" if self.troubles.keys() > {"spread"} and not claims["spread"].level:
                # It gives a calm price and names the trouble that goes on, which says that the spread ended.
                return self._without("spread")._replace(past_line=False, is_blind=False)
            case "line crossed" | "line back":
                return self._replace(past_line=word.story == "line crossed", is_blind=False)
            case "ended":
                return self._without(word.ended)._replace(is_blind=self.is_blind and word.ended != "spread")
            case "blind" if word.last_seen and not self.troubles:
                claim = Claim("spread", word.last_seen, 0.0)
                return Picture(
                    {"spread": claim}, True, self.past_line, {"spread": _told(Told(), claim, word)}
                )
            case "sight lost" | "blind":
                return self._replace(is_blind=True)
            case "sight back":
                # It mentions troubles in passing, even ones that are under the chat's level.
                known = {kind: claims.get(kind, claim) for kind, claim in self.troubles.items()}
                return self._replace(troubles=known, is_blind=False)
            case "present":
                heard = self._replace(troubles=claims, is_blind=False)
            case _:
                priced = claims.keys() & {"spread", "ratio"}
                heard = self._replace(troubles=self.troubles | claims, is_blind=self.is_blind and not priced)
        announced = dict(self.announced) if self.troubles else {}
        for kind, claim in claims.items():
            told = announced.get(kind, Told())
            announced[kind] = _told(told, claim, word) if _announces(word, claim, told) else told
        return heard._replace(announced=announced)

    def _without(self, kind):
        return self._replace(troubles={each: claim for each, claim in self.troubles.items() if each != kind})


def _announces(word, claim, told):
    """A last line may tell of a familiar DRIFT. Any other level takes a first line, or a line of a list."""
    if word.story == "alarm" or not word.is_edit:
        return True
    return claim.level > told.level and (word.is_listed or claim.level == Level.DRIFT)


def _told(told, claim, word):
    bps = (word.missed.bps if word.story == "alarm" else 0.0) or claim.figure or 0.0
    bps, level = bps * (claim.kind in DISCOUNTS), max(claim.level, word.missed.level)
    if not level:
        return told
    if bps > 0 > told.last_bps:
        told = Told()  # what was told of a premium does not speak for a discount
    worst = max(bps, word.missed.bps, 0.0)
    return Told(max(told.level, level), told.first_bps or worst, max(told.worst_bps, worst), bps, word.at)


def _with_level(claim, asset):
    if claim.level is not None:
        return claim
    level_of = maybe_entered if claim.kind == "underlying" else borne_out
    return claim._replace(level=level_of(asset, claim.kind, claim.figure or 0.0))

"""What a chat believes of one asset, from nothing but the words that it has had."""

from types import MappingProxyType
from typing import NamedTuple

from benchmarks.soak.levels import borne_out
from benchmarks.soak.reading import ALARMS
from core.engine.ladder import Level

_NONE = MappingProxyType({})


class Picture(NamedTuple):
    troubles: dict = _NONE  # the last claim of each kind that is still open
    is_blind: bool = False
    past_line: bool = False
    # Of the present incident, by messages alone, since nobody is told to look at an edit.
    peaks: dict = _NONE  # levels, by kind
    worst_bps: float = 0.0

    def level(self, kind):
        return self.troubles[kind].level if kind in self.troubles else Level.PEGGED

    def peak(self, kind):
        return self.peaks.get(kind, Level.PEGGED)

    def hearing(self, word, asset):
        claims = {claim.kind: _with_level(claim, asset) for claim in word.claims}
        match word.story:
            case "recovered":
                return Picture(is_blind=word.is_blind)
            case "over":
                return self._replace(troubles=_NONE, is_blind=False)
            case "live":
                return self._replace(troubles=claims, is_blind=False)
            case "line back" if self.troubles.keys() > {"spread"} and _is_calm(claims.get("spread")):
                # It gives a calm price and names the trouble that goes on, which says that the spread ended.
                left = {kind: claim for kind, claim in self.troubles.items() if kind != "spread"}
                return self._replace(troubles=left, past_line=False, is_blind=False)
            case "line crossed" | "line back":
                return self._replace(past_line=word.story == "line crossed", is_blind=False)
            case "ended":
                left = {kind: claim for kind, claim in self.troubles.items() if kind != word.ended}
                return self._replace(troubles=left, is_blind=self.is_blind and word.ended != "spread")
            case "sight lost" | "blind" | "last seen":
                return self._replace(is_blind=True)
            case "sight back" | "aside":
                # These mention troubles in passing, even ones that are under the chat's level.
                known = {kind: claims.get(kind, claim) for kind, claim in self.troubles.items()}
                return self._replace(troubles=known, is_blind=self.is_blind and word.story == "aside")
        priced = claims.keys() & {"spread", "ratio"}
        heard = self._replace(troubles=self.troubles | claims, is_blind=self.is_blind and not priced)
        return heard._told(word, is_new=not self.troubles) if word.story in (*ALARMS, "price back") else heard

    def _told(self, word, is_new):
        peaks, worst_bps = ({}, 0.0) if is_new else (dict(self.peaks), self.worst_bps)
        for claim in word.claims:
            peaks[claim.kind] = max(word.gravity, peaks.get(claim.kind, Level.PEGGED))
            if claim.kind == "spread":
                worst_bps = max(worst_bps, claim.figure, word.missed.bps)
        return self._replace(peaks=peaks, worst_bps=worst_bps)


def _with_level(claim, asset):
    if claim.level is not None:
        return claim
    return claim._replace(level=borne_out(asset, claim.kind, claim.figure))


def _is_calm(claim):
    return claim is not None and claim.level == Level.PEGGED

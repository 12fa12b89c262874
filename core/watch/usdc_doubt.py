"""How much of a spread is the asset's own, when only one of its two prices is in USDC.

Pyth can take a minute to publish a move of USDC, and until then the asset seems to have moved instead. It can
also publish a dip that lasted seconds, and then that stands for a minute, which is longer than the dwell.
"""

from collections import deque

from core.engine import spread_bps
from core.watch.latest import Latest

# Reaches back past the oldest usable publication, at any likely pace of quotes.
_PRICES_KEPT = 64


class UsdcDoubt:
    def __init__(self, usdc_usd: Latest, market_is_in_usdc: bool) -> None:
        self._usdc_usd = usdc_usd
        self._power = 1 if market_is_in_usdc else -1
        # When each market price was read, and its ratio to the intrinsic value with USDC at a dollar.
        self._at_par: deque[tuple[float, float]] = deque(maxlen=_PRICES_KEPT)
        self._published: deque[tuple[float, float]] = deque(maxlen=2)  # when, and at what price

    def sure_bps(self, read_at: float, market: float, intrinsic: float) -> float:
        """Notes a new market price, and returns the spread that no unpublished move of USDC explains."""
        assert self._usdc_usd.observation is not None
        usdc, power = self._usdc_usd.observation.value, self._power
        at_par = market / intrinsic / usdc**power
        self._at_par.append((read_at, at_par))

        # USDC may have fallen any distance or recovered, but minting keeps it from rising above a dollar.
        most_forgiving_usdc = min(at_par**-power, max(usdc, 1.0))
        sure = spread_bps(at_par * most_forgiving_usdc**power, 1.0)

        # A publication speaks for the market prices that came before it.
        published_at = self._usdc_usd.published_at
        earlier = next((ratio for at, ratio in reversed(self._at_par) if at <= published_at), None)
        if not self._published or self._published[-1][0] != published_at:
            self._published.append((published_at, usdc))
        # And it moves no asset by itself: the one before must agree.
        before = self._published[0][1] if len(self._published) > 1 else 1.0
        spreads = [spread_bps(earlier * price**power, 1.0) for price in (usdc, before)] if earlier else [0.0]
        borne_out = min(spreads, key=abs) if min(spreads) * max(spreads) > 0 else 0.0
        same_side = borne_out * spread_bps(market, intrinsic) > 0
        return max(sure, borne_out, key=abs) if same_side else sure

    def forget(self) -> None:
        self._at_par.clear()
        self._published.clear()

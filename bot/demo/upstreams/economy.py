"""What everything is really worth. The upstreams only report it."""

import random

from core.assets import Asset, Registry
from core.sources.feed import Fixed
from core.sources.hylo import HyloLeverage, HyloStablecoin
from core.sources.kraken import KrakenFx
from core.sources.pyth import PythFx

HYUSD_SUPPLY = 20_000_000
XSOL_SUPPLY = 25_000_000
_USUAL_RATIO = 1.6
_FX_USD = {"EUR": 1.17, "BRL": 0.18}


class Economy:
    """A rate is in its feed's unit. A market price is in the asset's: SOL for a staking token, else USD."""

    def __init__(self, registry: Registry, seed: int, noise_bps: float) -> None:
        self.assets = {asset.symbol: asset for asset in registry.known}
        self.noise_bps = noise_bps
        self.sol_usd = 150.0
        self.hylo_sol = _USUAL_RATIO * HYUSD_SUPPLY / self.sol_usd
        self._usdc = next((a.symbol for a in registry.known if a.market == registry.usdc_usd), None)
        self._random = random.Random(seed)
        self._rates = {asset.symbol: _usual_rate(asset) for asset in registry.known}
        self._reported: dict[str, float] = {}
        self._discounts: dict[str, float] = {}
        self._pinned: dict[str, float] = {}

    def set_discount(self, symbol: str, bps: float) -> None:
        """Hold the market this far under the intrinsic value. A negative discount is a premium."""
        self._pinned.pop(self.assets[symbol].symbol, None)
        self._discounts[symbol] = bps

    def set_market(self, symbol: str, price: float) -> None:
        """Hold the market at one price, whatever the rate does, until the next `set_discount`."""
        self._pinned[self.assets[symbol].symbol] = price

    def set_rate(self, symbol: str, rate: float) -> None:
        """Change what the token redeems for. The market follows, at its present discount."""
        match self.assets[symbol].intrinsic:
            case Fixed():
                raise ValueError(f"{symbol} has a fixed peg; move its market instead")
            case HyloStablecoin():
                self.set_ratio(rate if rate < 1 else _USUAL_RATIO)
            case HyloLeverage():
                self.set_ratio(1 + rate * XSOL_SUPPLY / HYUSD_SUPPLY)
            case feed:
                self._rates |= {each.symbol: rate for each in self.assets.values() if each.intrinsic == feed}

    def misreport_rate(self, symbol: str, rate: float | None) -> None:
        """Have the source give a rate that the market ignores. None puts it right."""
        if isinstance(self.assets[symbol].intrinsic, Fixed | HyloStablecoin | HyloLeverage):
            raise ValueError(f"no source reports a rate for {symbol}")
        if rate is None:
            self._reported.pop(symbol, None)
        else:
            self._reported[symbol] = rate

    def set_ratio(self, ratio: float) -> None:
        """Hylo's collateral ratio, where 1.3 is 130%. It also moves with `sol_usd`, and xSOL with it."""
        self.hylo_sol = ratio * HYUSD_SUPPLY / self.sol_usd

    @property
    def ratio(self) -> float:
        return self.hylo_sol * self.sol_usd / HYUSD_SUPPLY

    @property
    def usdc_usd(self) -> float:
        return self.market(self._usdc) if self._usdc else 1.0

    def rate(self, symbol: str) -> float:
        source = self.assets[symbol].intrinsic.source
        if source == "hylo_hyusd":
            return min(self.ratio, 1.0)
        if source == "hylo_xsol":
            return max(self.ratio - 1, 0.0) * HYUSD_SUPPLY / XSOL_SUPPLY
        return self._rates[symbol]

    def reported_rate(self, symbol: str) -> float:
        return self._reported.get(symbol, self.rate(symbol))

    def market(self, symbol: str) -> float:
        if symbol in self._pinned:
            return self._pinned[symbol]
        asset = self.assets[symbol]
        unit_price = self.usdc_usd if asset.intrinsic.unit == "USDC" else 1.0
        return self.rate(symbol) * asset.claim * unit_price * (1 - self._discounts.get(symbol, 0) / 10_000)

    def traded(self, symbol: str, unit: str) -> float:
        """The market price in `unit`, with noise of at most `noise_bps` either way."""
        price = self.market(symbol)
        if unit != (own := self.assets[symbol].unit):
            price *= self._in_usd(own) / self._in_usd(unit)
        if self.noise_bps:
            price *= 1 + self._random.triangular(-self.noise_bps, self.noise_bps) / 10_000
        return price

    def _in_usd(self, unit: str) -> float:
        return self.sol_usd if unit == "SOL" else self.usdc_usd if unit == "USDC" else 1.0


def _usual_rate(asset: Asset) -> float:
    match asset.intrinsic:
        case Fixed(value=value):
            return value
        case KrakenFx() | PythFx():
            return _FX_USD.get(asset.peg or "", 1.0)
        case _:
            return round(random.Random(asset.symbol).uniform(1.03, 1.35), 4)

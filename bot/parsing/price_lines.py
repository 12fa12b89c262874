"""A personal line given as a price. It is kept as a spread, like every other line."""

from collections.abc import Sequence

from bot.access.refusal import Refusal
from bot.access.talk import Talk
from bot.parsing.typed import Price
from core.assets import Asset
from core.engine.valuation import spread_bps


def line_at(talk: Talk, assets: Sequence[Asset], price: Price) -> float:
    """In basis points."""
    lines = {round(_spread_at(talk, asset, price)) for asset in assets}
    if len(lines) > 1:
        raise Refusal("one_price")
    return lines.pop()


def _spread_at(talk: Talk, asset: Asset, price: Price) -> float:
    currency = asset.peg if asset.asset_class == "fx" and asset.peg else asset.unit
    example = f"/subscribe {asset.symbol} 1%"
    # A dollar price for a staking token would be a line on SOL's price, and the alert would never come.
    if price.currency not in (None, currency):
        raise Refusal("price_currency", asset=asset, currency=currency, example=example)
    value = talk.service.monitor.status(asset.symbol).intrinsic
    if asset.asset_class in ("fiat", "fx"):
        value = 1.0
    if not value:
        raise Refusal("price_unknown", asset=asset, example=example)
    if price.value >= value:
        raise Refusal("price_too_high", asset=asset, value=value, currency=currency, example=example)
    return spread_bps(price.value, value)

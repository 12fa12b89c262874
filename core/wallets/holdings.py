"""What a person has at stake, from their last scans and the last prices. Nothing here waits."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from core.assets import Asset
from core.status import PROBLEM_TEXT
from core.store.tables import Wallet
from core.wallets.contents import Contents, Position, tokens_of
from core.wallets.loans import Exposure, Loans

# A rescan that is merely next in line is not worth a mention.
_OLD_AFTER_S = 900


class Holding(NamedTuple):
    """One asset, over some wallets. Amounts are in the tokens that prices are for, before `scale`."""

    asset: str
    tokens: float  # in all, which is 0 for an asset that is only owed
    in_kamino: float = 0.0
    in_earn: float = 0.0
    scale: float = 1.0  # what wallets multiply an amount by to show it
    loans: Sequence[Exposure] = ()  # the nearest to liquidation first
    old_by_s: float | None = None  # the oldest scan's age, if that is worth saying
    unread: bool = False  # the latest scan of one of the wallets failed
    typed_at: float | None = None  # if some of it was typed, and not read from a wallet

    @property
    def owes(self) -> bool:
        return any(not loan.is_collateral for loan in self.loans)


class Statement(NamedTuple):
    """One wallet, as /wallet shows it."""

    wallet: Wallet
    contents: Contents
    cause: str | None  # why its latest scan failed
    holdings: list[Holding]
    positions: list[tuple[Position, str, list[Exposure]]]  # with the market's name, and each watched asset
    unsubscribed: Sequence[str] = ()  # what it holds that its chat gets no alerts about
    unwatched: Sequence[Holding] = ()


def holding_in(
    wallets: Sequence[Wallet], asset: Asset, loans: Loans, now: float, typed: Mapping[str, Any] | None = None
) -> Holding | None:
    """None if the asset is neither held nor owed. `typed` is a chat's `holdings`."""
    scans = [(wallet.holdings.get(asset.symbol, 0.0), Contents.of(wallet)) for wallet in wallets]
    holding = _holding(scans, asset, loans, now)
    if entry := (typed or {}).get(asset.symbol):
        holding = holding or Holding(asset.symbol, 0.0)
        return holding._replace(tokens=holding.tokens + entry["tokens"] / holding.scale, typed_at=entry["at"])
    return holding


def statement_of(
    wallet: Wallet, assets: Sequence[Asset], subscribed: Collection[str], loans: Loans, now: float
) -> Statement:
    """`assets` are those that are watched."""
    contents, watched = Contents.of(wallet), {asset.symbol for asset in assets}
    unwatched = [
        Holding(symbol, tokens, scale=contents.scales.get(symbol, 1.0))
        for symbol, tokens in wallet.holdings.items()
        if symbol not in watched
    ]
    found = (_holding([(wallet.holdings.get(a.symbol, 0.0), contents)], a, loans, now) for a in assets)
    holdings = list(filter(None, found))
    exposures = sorted((loan for each in holdings for loan in each.loans), key=lambda e: not e.is_collateral)
    positions = [
        (position, loans.market_name(position), [each for each in exposures if each.position is position])
        for position in contents.positions
    ]
    cause = PROBLEM_TEXT[contents.problem] if contents.problem else None
    held = [each for each in holdings if each.tokens]
    unsubscribed = [each.asset for each in held if each.asset not in subscribed]
    return Statement(wallet, contents, cause, held, positions, unsubscribed, unwatched)


def _holding(scans: list[tuple[float, Contents]], asset: Asset, loans: Loans, now: float) -> Holding | None:
    involved = [contents for tokens, contents in scans if tokens or _loans_with(asset, contents)]
    if not involved:
        return None
    exposures = [
        loans.exposure(loan, asset) for contents in involved for loan in _loans_with(asset, contents)
    ]
    age_s = now - min(contents.read_at or now for contents in involved)
    unread = any(contents.problem for contents in involved)
    return Holding(
        asset=asset.symbol,
        tokens=sum(tokens for tokens, _ in scans),
        in_kamino=sum(tokens_of(each.deposits, asset.mint) for c in involved for each in c.positions),
        in_earn=sum(contents.earning.get(asset.symbol, 0.0) for contents in involved),
        scale=involved[0].scales.get(asset.symbol, 1.0),
        loans=sorted(exposures, key=lambda each: each.nearness),
        old_by_s=age_s if unread or age_s > _OLD_AFTER_S else None,
        unread=unread,
    )


def _loans_with(asset: Asset, contents: Contents) -> list[Position]:
    return [p for p in contents.positions if p.debts and any(leg.mint == asset.mint for leg in p.legs)]

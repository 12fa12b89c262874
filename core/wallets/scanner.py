"""Reads one wallet: its tokens, its Jupiter Earn receipts and its Kamino obligations."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from solders.pubkey import Pubkey

from core.assets import Asset, Registry
from core.clock import Clock
from core.engine.loan import Amounts
from core.sources import jupiter_earn, kamino
from core.sources.accounts import ASSOCIATED_TOKEN, ROUGH_SOL_USD, TOKEN_PROGRAMS, Account, key_bytes
from core.sources.feed import Fault, Problem
from core.sources.kamino import Borrow, Deposit, Obligation
from core.sources.kamino_api import KaminoApi, ObligationListing
from core.sources.mints import MULTISIG_BYTES, decode_mint
from core.sources.solana import SolanaRpc
from core.status import Status
from core.wallets.account_cache import Decoder, SharedAccountCache
from core.wallets.contents import Contents, Leg, Position, tokens_of

log = logging.getLogger(__name__)

# Its tokens under each of the two programs, and then its obligations.
CALLS_A_SCAN = 3
# Anyone can send dust to a wallet, and that must not be a way to message its owner.
_DUST_USD = 1.0
_ASSOCIATED_TOKENS = Pubkey.from_string(ASSOCIATED_TOKEN)


class NotAWallet(Fault):
    """The address is a token's mint or a token account, which would pass for an empty wallet."""

    def __init__(self) -> None:
        super().__init__(Problem.FOREIGN)


class Scan(NamedTuple):
    holdings: dict[str, float]  # whole tokens by symbol, wherever they sit
    contents: Contents


class Scanner:
    def __init__(
        self,
        registry: Registry,
        rpc: SolanaRpc,
        api: KaminoApi | None,
        cache: SharedAccountCache,
        clock: Clock,
        status: Callable[[str], Status],
        token_rpc: SolanaRpc | None = None,
    ) -> None:
        """`token_rpc` is for listing a wallet's tokens, which hosts ration more strictly."""
        self.registry = registry
        self._rpc = rpc
        self._token_rpc = token_rpc or rpc
        self._listing_tokens = asyncio.Lock()
        self._api = api
        self._cache = cache
        self._clock = clock
        self._status = status

    @property
    def assets(self) -> Sequence[Asset]:
        """Watched or not, so that no holding is hidden."""
        return self.registry.known

    async def scan(self, address: str, last: Contents | None = None) -> Scan:
        """A part that cannot be read stays as it was in the `last` scan. Raises Fault."""
        last = last or Contents()
        found = Contents(is_large=last.is_large)
        balances = await self._balances(address, found, last)
        listing = await self._listing(address)
        obligations = await self._obligations(
            address, [*(p.address for p in last.positions), *listing.addresses]
        )
        receipts = {
            a.symbol: n for a in self.assets if (n := balances.get(jupiter_earn.receipt_mint(a.mint)))
        }
        held = [asset.mint for asset in self.assets if asset.mint in balances or asset.symbol in receipts]
        await self._read_shared_accounts(obligations, receipts, held)

        found.read_at, found.incomplete = self._clock.now(), found.incomplete or not listing.complete
        earlier = {position.address: position for position in last.positions}
        for key, obligation in obligations.items():
            self._add_position(found, key, obligation, earlier.get(key))
        holdings = {}
        for asset in self.assets:
            if asset.symbol in receipts:
                self._add_earning(found, asset, receipts[asset.symbol], last)
            tokens = balances.get(asset.mint, 0) / 10**asset.decimals + found.earning.get(asset.symbol, 0)
            tokens += sum(tokens_of(position.deposits, asset.mint) for position in found.positions)
            if tokens and tokens * self._rough_price(asset) >= _DUST_USD:
                holdings[asset.symbol] = tokens
            if (scale := self._scale(asset.mint)) != 1:
                found.scales[asset.symbol] = scale
        return Scan(holdings, found)

    async def read_again(
        self, rpc: SolanaRpc, positions: Sequence[Position]
    ) -> dict[str, tuple[Position, Amounts]]:
        """These as they now stand, by address. One that cannot be understood is left out. Raises Fault."""
        accounts = await rpc.accounts({key for each in positions for key in (each.address, each.market)})
        obligations = {}
        for each in positions:
            # A host that lacks the market too does not index Kamino, and says nothing of the loan.
            if each.market in accounts.found and not kamino.is_obligation(accounts.found.get(each.address)):
                obligations[each.address] = Obligation(each.market, "", 0, (), ())
            else:
                with suppress(Fault):
                    obligations[each.address] = kamino.decode_obligation(accounts, each.address)
        await self._read_shared_accounts(obligations, {}, [])
        return {
            each.address: (self._position(Contents(), each.address, read, each), _amounts(read))
            for each in positions
            if (read := obligations.get(each.address))
        }

    async def _balances(self, owner: str, found: Contents, last: Contents) -> Mapping[str, int]:
        """Base units by mint. A wallet that cannot be listed is read by each known token's usual account."""
        try:
            # One at a time, so that a limit which the host states holds for the next.
            async with self._listing_tokens:
                if not found.is_large:
                    return await self._token_rpc.token_balances(owner)
        except Fault as fault:
            found.is_large = fault.detail.startswith("a body of over")
            found.incomplete = not found.is_large
            # A whole scan, though old, is better than a part of one.
            has_better = last.read_at is not None and not last.incomplete
            if fault.problem is Problem.THROTTLED or (has_better and not found.is_large):
                raise
        mints = [mint for a in self.assets for mint in (a.mint, jupiter_earn.receipt_mint(a.mint))]
        wanted = {usual_account(owner, mint, program): mint for mint in mints for program in TOKEN_PROGRAMS}
        accounts = await self._rpc.accounts(wanted)
        balances: Counter[str] = Counter()
        for address, mint in wanted.items():
            with suppress(Fault):
                balances[mint] += accounts.balance(address, mint)
        return +balances

    def _rough_price(self, asset: Asset) -> float:
        price = self._status(asset.symbol).intrinsic_usd if asset in self.registry.watched else None
        return price or (ROUGH_SOL_USD if asset.unit == "SOL" else 1.0)

    async def _listing(self, address: str) -> ObligationListing:
        try:
            return await self._api.obligations(address) if self._api else ObligationListing([], complete=True)
        except Fault as fault:
            log.debug("Kamino's API did not list a wallet's obligations: %s", fault.problem)
            return ObligationListing([], complete=False)

    async def _obligations(self, owner: str, known: list[str]) -> dict[str, Obligation | None]:
        """The wallet's own, by address. None is one in a layout that is not understood."""
        derived = [kamino.ordinary_obligation(owner, market) for market in kamino.MARKETS]
        addresses = list(dict.fromkeys([*derived, *known]))
        accounts = await self._rpc.accounts([owner, *addresses])
        if _is_token(accounts.found.get(owner)):
            raise NotAWallet
        obligations: dict[str, Obligation | None] = {}
        for address in addresses:
            if kamino.is_obligation(accounts.found.get(address)):
                try:
                    if (obligation := kamino.decode_obligation(accounts, address)).owner == owner:
                        obligations[address] = obligation
                except Fault:
                    obligations[address] = None
        return obligations

    async def _read_shared_accounts(
        self, obligations: Mapping[str, Obligation | None], receipts: Mapping[str, int], mints: Iterable[str]
    ) -> None:
        wanted: dict[str, Decoder] = dict.fromkeys(mints, decode_mint)
        for asset in self.assets:
            if asset.symbol in receipts:
                wanted[jupiter_earn.lending_address(asset.mint)] = jupiter_earn.decode_lending
        reserves = []
        for obligation in filter(None, obligations.values()):
            wanted[obligation.market] = kamino.decode_market
            reserves += [each.reserve for each in obligation.deposits] + [
                each.reserve for each in obligation.borrows
            ]
        await self._cache.need(wanted | dict.fromkeys(reserves, kamino.decode_reserve))
        read = (self._cache.get(address, kamino.decode_reserve) for address in reserves)
        await self._cache.need({reserve.mint: decode_mint for reserve in read if reserve})

    def _add_position(
        self, found: Contents, address: str, obligation: Obligation | None, earlier: Position | None
    ) -> None:
        if obligation is None:
            found.incomplete = True
            found.positions += [earlier] if earlier else []
        elif obligation.deposits or obligation.borrows:
            found.positions.append(self._position(found, address, obligation, earlier))

    def _position(
        self, found: Contents, address: str, obligation: Obligation, earlier: Position | None
    ) -> Position:
        def leg(part: Deposit | Borrow, earlier_legs: list[Leg]) -> Leg:
            if read := self._leg(part):
                return read
            found.incomplete = True
            return next(
                (each for each in earlier_legs if each.reserve == part.reserve), Leg(reserve=part.reserve)
            )

        return Position(
            address=address,
            market=obligation.market,
            elevation_group=obligation.elevation_group,
            deposits=[leg(each, earlier.deposits if earlier else []) for each in obligation.deposits],
            debts=[leg(each, earlier.debts if earlier else []) for each in obligation.borrows],
        )

    def _leg(self, part: Deposit | Borrow) -> Leg | None:
        if (reserve := self._cache.get(part.reserve, kamino.decode_reserve)) is None:
            return None
        symbol = next((asset.symbol for asset in self.assets if asset.mint == reserve.mint), None)
        return Leg(
            reserve=part.reserve,
            mint=reserve.mint,
            name=symbol or reserve.name or reserve.mint[:4] + "…",
            tokens=reserve.held(part) if isinstance(part, Deposit) else reserve.owed(part),
            scale=self._scale(reserve.mint),
        )

    def _add_earning(self, found: Contents, asset: Asset, shares: int, last: Contents) -> None:
        if lending := self._cache.get(jupiter_earn.lending_address(asset.mint), jupiter_earn.decode_lending):
            found.earning[asset.symbol] = shares * lending.share_value / 10**asset.decimals
        else:
            found.earning[asset.symbol] = last.earning.get(asset.symbol, 0.0)
            found.incomplete = True

    def _scale(self, mint: str) -> float:
        with suppress(Fault):
            if account := self._cache.get(mint, decode_mint):
                return account.ui_multiplier(self._clock.now())
        return 1.0


def usual_account(owner: str, mint: str, program: str) -> str:
    """The associated token account, in which wallets keep a token."""
    seeds = [key_bytes(owner), key_bytes(program), key_bytes(mint)]
    return str(Pubkey.find_program_address(seeds, _ASSOCIATED_TOKENS)[0])


def _amounts(obligation: Obligation) -> Amounts:
    return Amounts(
        {each.reserve: float(each.shares) for each in obligation.deposits},
        {each.reserve: each.base_units / each.interest_index for each in obligation.borrows},
    )


def _is_token(account: Account | None) -> bool:
    """Of the token programs' accounts, only a multisig is made to own tokens."""
    return account is not None and account.owner in TOKEN_PROGRAMS and len(account.data) != MULTISIG_BYTES

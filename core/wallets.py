"""Read-only wallets: what they hold, and keeping up as that changes."""

import logging

from sqlmodel import Session

from core.events import Notice, Topic
from core.service import Service
from core.sources.feed import Fault
from core.store import chats
from core.store.tables import Wallet

log = logging.getLogger(__name__)

MAX_WALLETS = 5
RESCAN_S = 600
# Two requests each, a minute, leaves a public RPC host's allowance to the prices.
_SCANS_A_ROUND = 10
# Anyone can send dust to a wallet, and that must not be a way to message its owner.
_DUST_USD = 1.0


async def scan(service: Service, address: str) -> dict[str, float]:
    """Whole tokens by symbol, of the watched assets. Raises Fault."""
    balances = await service.monitor.rpc.token_balances(address)
    holdings = {}
    for asset in service.registry.watched:
        if tokens := balances.get(asset.mint, 0) / 10**asset.decimals:
            price = service.monitor.status(asset.symbol).intrinsic_usd
            if price is None or tokens * price >= _DUST_USD:
                holdings[asset.symbol] = tokens
    return holdings


async def rescan_oldest(service: Service) -> None:
    now = service.clock.now()
    for wallet in await service.db.run(chats.wallets_checked_before, now - RESCAN_S, _SCANS_A_ROUND):
        try:
            holdings = await scan(service, wallet.address)
        except Fault as fault:
            log.debug("Could not read a wallet: %s", fault.problem)
            holdings = wallet.holdings
        gained = await service.db.run(_store_scan, wallet, holdings, now)
        topic = Topic.FOLLOWED_HOLDING if wallet.followed else Topic.NEW_HOLDING
        for symbol in gained:
            service.journal.record(Notice(topic=topic, at=now, asset=symbol), only_chat=wallet.chat_id)
        if gained:
            await service.catch_up(wallet.chat_id)


def _store_scan(session: Session, scanned: Wallet, holdings: dict[str, float], now: float) -> list[str]:
    """The new holdings that the chat was not subscribed to."""
    wallet = session.get(Wallet, (scanned.chat_id, scanned.address))
    if wallet is None:
        return []  # removed during the scan
    known = wallet.holdings.keys() | {each.asset for each in chats.subscriptions(session, wallet.chat_id)}
    gained = [symbol for symbol in holdings if symbol not in known]
    wallet.holdings, wallet.checked_at = holdings, now
    if wallet.followed:
        chats.subscribe_if_new(session, wallet.chat_id, gained)
    return gained

"""Stored wallets made older, which is cheaper than letting the time pass."""

from core.store import chats
from core.wallets import RESCAN_S

# By then the rescans have begun after a start, and have come round again.
NEXT_ROUND_S = 70


async def make_due(bot, chat_id):
    def backdate(session):
        for wallet in chats.wallets(session, chat_id):
            wallet.checked_at -= RESCAN_S

    await bot.service.db.run(backdate)


async def make_old(bot, chat_id, by_s):
    """As if the last scan that worked were this much earlier, and the next still far back in the line."""

    def backdate(session):
        for wallet in chats.wallets(session, chat_id):
            wallet.contents = wallet.contents | {"read_at": wallet.contents["read_at"] - by_s}

    await bot.service.db.run(backdate)

"""Chats, with what they subscribe to."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

from sqlalchemy import Executable, bindparam, delete, func, text, update
from sqlmodel import Session, col, select

from core.engine import Level
from core.notify.log import ChatLog
from core.store.database import insert_new
from core.store.tables import Chat, Owed, Subscription, Wallet

# How the reason for a pause begins when the chat lacks a right, as against having shut the bot out.
FOR_RIGHTS = ("Bad Request", "No right")

# These are asked for often, and are dearer to build than to run.
_ACTIVE = col(Chat.paused).is_(None)
_PAUSED = select(Chat).where(col(Chat.paused).is_not(None))
_SUBSCRIPTIONS = select(Subscription).where(col(Subscription.chat_id) == bindparam("chat"))
_CHOSEN = _SUBSCRIPTIONS.where(col(Subscription.asset).in_(bindparam("assets", expanding=True)))
_END_WAKING = update(Chat).where(col(Chat.id) == bindparam("chat"), col(Chat.wake))
_WALLETS = select(Wallet).where(col(Wallet.chat_id) == bindparam("chat")).order_by(Wallet.address)
_ENDED_MUTES = select(Subscription).where(col(Subscription.muted_until) <= bindparam("now"))
_WITH_BOARDS = select(Chat).where(col(Chat.board_message_id).is_not(None), _ACTIVE)
_DUE_A_DIGEST = select(Chat).where(col(Chat.digest_due_at) <= bindparam("now")).limit(bindparam("most"))
_WALLETS_CHECKED_BEFORE = (
    select(Wallet)
    .join(Chat)
    .where(col(Wallet.checked_at) < bindparam("before"), _ACTIVE)
    .order_by(col(Wallet.checked_at))
    .limit(bindparam("most"))
)
# It hops along the index from one line to the next. DISTINCT would read every chat that has one.
_PERSONAL_LINES = text("""
    WITH RECURSIVE assets (asset) AS (
        SELECT min(asset) FROM subscription UNION ALL
        SELECT (SELECT min(asset) FROM subscription WHERE asset > assets.asset)
        FROM assets WHERE asset IS NOT NULL
    ), lines (asset, bps) AS (
        SELECT asset, 0 FROM assets UNION ALL
        SELECT asset, (SELECT min(line_bps) FROM subscription WHERE asset = lines.asset AND line_bps > bps)
        FROM lines WHERE bps IS NOT NULL
    ) SELECT asset, bps FROM lines WHERE bps > 0
""")


def get(session: Session, chat_id: int) -> Chat | None:
    return session.get(Chat, chat_id)


def count(session: Session) -> int:
    return session.exec(select(func.count()).select_from(Chat)).one()


def ensure(session: Session, chat_ids: Iterable[int]) -> None:
    insert_new(session, Chat, [Chat(id=chat_id).model_dump() for chat_id in chat_ids])


def change(session: Session, chat_id: int, /, **values: Any) -> Chat:
    """Set some of a chat's settings, creating it if need be."""
    chat = get(session, chat_id) or Chat(id=chat_id)
    session.add(chat.sqlmodel_update(values))
    session.flush()
    return chat


def amend(session: Session, chat_id: int, /, **values: Any) -> None:
    """Like `change`, but never brings back a chat that has asked to be forgotten."""
    session.exec(update(Chat).where(col(Chat.id) == chat_id).values(**values))


def end_waking(session: Session, chat_id: int, at: float) -> None:
    """Anything that the person sends or presses shows that they are awake."""
    session.connection().execute(_END_WAKING, {"chat": chat_id, "answered_at": at})


def forget(session: Session, chat_id: int) -> None:
    """Its subscriptions, holdings, wallets, queued messages and the kept text of its alerts go with it."""
    session.exec(delete(Chat).where(col(Chat.id) == chat_id))


def pause(session: Session, chat_id: int, reason: str) -> None:
    amend(session, chat_id, paused=reason)


def resume(session: Session, chat_id: int) -> bool:
    """True if the chat was paused. What was held back for its rights is owed again."""
    reason = session.exec(select(Chat.paused).where(Chat.id == chat_id)).first()
    if reason is None:
        return False
    if reason.startswith(FOR_RIGHTS):
        held = col(Owed.chat_id) == chat_id, col(Owed.failed) == reason
        session.exec(update(Owed).where(*held).values(failed=None))
    amend(session, chat_id, paused=None)
    return True


def lacks_rights(chat: Chat) -> bool:
    return (chat.paused or "").startswith(FOR_RIGHTS)


def paused(session: Session) -> list[Chat]:
    return list(session.exec(_PAUSED))


def migrate(session: Session, old_id: int, new_id: int) -> None:
    """Follow a group that became a supergroup. Telegram says so up to three times, so repeats do nothing."""
    old = get(session, old_id)
    if old is None or old_id == new_id:
        return
    resume(session, old_id)
    # Message ids do not carry over.
    heard = ChatLog.parse(old.heard, {}).without_message().as_json()
    change(
        session,
        new_id,
        **old.model_dump(exclude={"id"}) | {"board_message_id": None, "paused": None, "heard": heard},
    )
    moved = [
        each.model_dump() | {"chat_id": new_id, "alert_message_id": None}
        for each in subscriptions(session, old_id)
    ]
    insert_new(session, Subscription, moved)
    session.exec(update(Owed).where(col(Owed.chat_id) == old_id).values(chat_id=new_id))
    forget(session, old_id)


def subscriptions(session: Session, chat_id: int) -> list[Subscription]:
    return list(session.exec(_SUBSCRIPTIONS, params={"chat": chat_id}))


def _chosen(session: Session, chat_id: int, assets: Iterable[str]) -> list[Subscription]:
    return list(session.exec(_CHOSEN, params={"chat": chat_id, "assets": list(assets)}))


def subscribers(session: Session, asset: str) -> list[Subscription]:
    return list(session.exec(select(Subscription).where(Subscription.asset == asset)))


def subscribe(
    session: Session, chat_id: int, asset: str, min_level: Level = Level.DRIFT, line_bps: int | None = None
) -> None:
    """Changing a subscription keeps what the chat was told, so that it still gets its recovery."""
    if get(session, chat_id) is None:
        ensure(session, [chat_id])
    subscription = session.get(Subscription, (chat_id, asset)) or Subscription(chat_id=chat_id, asset=asset)
    if line_bps != subscription.line_bps:
        subscription.told_line = False
    subscription.min_level, subscription.line_bps = int(min_level), line_bps
    session.add(subscription)


def unsubscribe(session: Session, chat_id: int, assets: Collection[str]) -> list[str]:
    """The assets that the chat had been subscribed to."""
    ended = _chosen(session, chat_id, assets)
    for subscription in ended:
        session.delete(subscription)
    return [each.asset for each in ended]


def mute(
    session: Session, chat_id: int, assets: Collection[str], until: float | None, up_to: int | None = None
) -> list[str]:
    """The assets that are now muted, or with no `until`, those that no longer are. `up_to` is a level."""
    chosen = _chosen(session, chat_id, assets)
    changed = [each for each in chosen if until is not None or each.muted_until is not None]
    for subscription in changed:
        subscription.muted_until, subscription.muted_level = until, up_to
    return [each.asset for each in changed]


def set_silent(session: Session, chat_id: int, assets: Collection[str], silent: bool | None) -> list[str]:
    """Those of the assets that are now silent. None leaves each as it was."""
    chosen = _chosen(session, chat_id, assets)
    for subscription in chosen if silent is not None else ():
        subscription.silent = bool(silent)
    return [each.asset for each in chosen if each.silent]


def subscribe_if_new(session: Session, chat_id: int, assets: Iterable[str]) -> list[str]:
    """The assets added. Those already there keep their levels and lines."""
    assets = list(assets)
    present = {each.asset for each in _chosen(session, chat_id, assets)}
    added = [asset for asset in assets if asset not in present]
    for asset in added:
        subscribe(session, chat_id, asset)
    return added


def ended_mutes(session: Session, now: float) -> list[Subscription]:
    return list(session.exec(_ENDED_MUTES, params={"now": now}))


def clear_ended_mutes(session: Session, now: float) -> None:
    ended = col(Subscription.muted_until) <= now
    session.exec(update(Subscription).where(ended).values(muted_until=None, muted_level=None))


def personal_lines(session: Session) -> dict[str, set[int]]:
    """The distinct personal lines on each asset."""
    lines = defaultdict(set)
    for asset, line in session.connection().execute(_PERSONAL_LINES):
        lines[asset].add(line)
    return dict(lines)


def with_boards(session: Session) -> list[Chat]:
    return list(session.exec(_WITH_BOARDS))


def count_boards(session: Session) -> int:
    return session.exec(select(func.count(col(Chat.board_message_id)))).one()


def drop_board(session: Session, chat_id: int, message_id: int | None) -> None:
    """Unless the chat has since been given a new one."""
    same = col(Chat.id) == chat_id, col(Chat.board_message_id) == message_id
    session.exec(update(Chat).where(*same).values(board_message_id=None))


def due_a_digest(session: Session, now: float, limit: int) -> list[Chat]:
    return list(session.exec(_DUE_A_DIGEST, params={"now": now, "most": limit}))


def hold(session: Session, chat_id: int, asset: str, tokens: float, now: float) -> Chat:
    """Set a typed holding. Zero forgets it."""
    held = {key: each for key, each in (change(session, chat_id).holdings or {}).items() if key != asset}
    held |= {asset: {"tokens": tokens, "at": now}} if tokens else {}
    return change(session, chat_id, holdings=held or None)


def tokens_held(session: Session, asset: str, line_bps: int | None = None) -> Counter[int]:
    """By each chat, in wallets and as typed. With a line, only by those that chose it."""
    tokens: Counter[int] = Counter()
    for query in _holdings(asset, line_bps is not None):
        for chat_id, held in session.connection().execute(query, {"line": line_bps}):
            tokens[chat_id] += held or 0
    return +tokens


@lru_cache(256)
def _holdings(asset: str, with_a_line: bool) -> list[Executable]:
    """Built once, since one fall crosses hundreds of personal lines."""
    chosen = select(Subscription.chat_id).filter_by(asset=asset, line_bps=bindparam("line"))
    wallets = select(Wallet.chat_id, col(Wallet.holdings)[asset].as_float())
    typed = select(Chat.id, col(Chat.holdings)[(asset, "tokens")].as_float())
    if with_a_line:
        return [wallets.where(col(Wallet.chat_id).in_(chosen)), typed.where(col(Chat.id).in_(chosen))]
    return [wallets, typed.where(col(Chat.holdings).is_not(None))]


def holders(session: Session, asset: str, more_than: float, now: float) -> list[int]:
    """The chats whose wallets and typed holding come to more tokens, unless a /mute of it is in force."""
    is_muted = col(Subscription.muted_until) > now, col(Subscription.muted_level).is_(None)
    muted = set(session.exec(select(Subscription.chat_id).where(Subscription.asset == asset, *is_muted)))
    return [
        chat_id
        for chat_id, held in tokens_held(session, asset).items()
        if held > more_than and chat_id not in muted
    ]


def wallets(session: Session, chat_id: int) -> list[Wallet]:
    return list(session.exec(_WALLETS, params={"chat": chat_id}))


def save_wallet(session: Session, chat_id: int, address: str, /, **values: Any) -> None:
    wallet = session.get(Wallet, (chat_id, address)) or Wallet(chat_id=chat_id, address=address)
    session.add(wallet.sqlmodel_update(values))


def remove_wallet(session: Session, chat_id: int, address: str) -> None:
    session.exec(delete(Wallet).where(col(Wallet.chat_id) == chat_id, col(Wallet.address) == address))


def wallets_checked_before(session: Session, before: float, limit: int) -> list[Wallet]:
    return list(session.exec(_WALLETS_CHECKED_BEFORE, params={"before": before, "most": limit}))

"""/wallet, in private chats only. It reads public accounts and nothing else."""

from aiogram import Router
from aiogram.filters import CommandObject
from sqlmodel import Session

from bot.access.limits import Rations, Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.picker import add_subscriptions
from bot.messages import renderer
from bot.messages.buttons import FollowWallet, RemoveWallet, Row, button, keyboard
from bot.messages.wake_buttons import wake_row
from bot.parsing.names import addresses_in
from core.sources.feed import Fault, is_address
from core.status import PROBLEM_TEXT
from core.store import chats
from core.store.tables import Wallet
from core.wallets import MAX_WALLETS, RESCAN_S
from core.wallets.contents import Contents
from core.wallets.holdings import Statement, statement_of
from core.wallets.keeper import is_full
from core.wallets.scanner import NotAWallet

_WORTH_SAYING_S = 5
_READ_WITHIN_S = 60
_REMOVE = ("remove", "delete", "forget", "quitar", "borrar", "eliminar", "remover", "apagar", "excluir")

router = Router()


@router.message(command("wallet"))
async def wallet(_: object, command: CommandObject, talk: Talk, rations: Rations) -> None:
    if not talk.is_private:
        raise Refusal("private_only")
    match (command.args or "").replace(",", " ").split():
        case []:
            await show_wallets(talk)
        case [verb, *words] if verb.lower() in _REMOVE:
            for address in _addresses(words):
                await talk.write(chats.remove_wallet, address)
            await show_wallets(talk)
        case ["add", first, *others] | [first, *others]:
            for address in _addresses([first, *others]):
                await add_wallet(talk, address, rations)


@router.callback_query(FollowWallet.filter())
async def follow(_: object, callback_data: FollowWallet, talk: Talk) -> None:
    kept = next((each for each in await _wallets(talk) if each.address == callback_data.address), None)
    if kept is None:
        raise Refusal("old_button")
    await talk.write(chats.save_wallet, kept.address, followed=True)
    symbols = [symbol for symbol in kept.holdings if talk.service.registry.find(symbol)]
    await add_subscriptions(talk, symbols)
    await talk.service.wallets.follow(kept, symbols)
    await show_wallets(talk)


@router.callback_query(RemoveWallet.filter())
async def remove(_: object, callback_data: RemoveWallet, talk: Talk) -> None:
    await talk.write(chats.remove_wallet, callback_data.address)
    await show_wallets(talk)


async def show_wallets(talk: Talk, only: str | None = None) -> None:
    service = talk.service
    subscribed = await talk.subscriptions()
    wallets = [each for each in await _wallets(talk) if only in (None, each.address)]
    watched, loans = service.registry.watched, service.wallets.loans
    statements = [statement_of(each, watched, subscribed, loans, talk.now) for each in wallets]
    statuses = {status.asset: status for status in service.monitor.statuses()}
    rows = [row for each in statements for row in _buttons(talk, each, named=len(statements) > 1)]
    offers_wake = not talk.chat.wake and bool(loans.states(each for each in wallets if each.followed))
    await talk.show(
        "wallet.holdings",
        keyboard([wake_row(talk.words) if offers_wake else [], *rows]),
        offers_wake=offers_wake,
        statements=statements,
        statuses=statuses,
        loans=loans.states(wallets),
        rows=[renderer.Row(statuses[held.asset], held) for each in statements for held in each.holdings],
        finds_loops=service.settings.kamino_url is not None,
        limit=MAX_WALLETS,
    )


async def add_wallet(talk: Talk, text: str, rations: Rations) -> None:
    """Read the wallet at this address, keep it, and show what it holds."""
    if not talk.is_private:
        raise Refusal("private_only")
    address, wallets = _address(talk, text), talk.service.wallets
    _require_room(await _wallets(talk), address)
    wait_s = wallets.wait_s(talk.chat.id, address)
    if wallets.is_in_line(talk.chat.id, address):
        await talk.say("wallet.waiting", wait_s=wait_s)
    elif wallets.line_is_full:
        await talk.say("wallet.busy", wait_s=wait_s)
    else:
        rations.spend("wallet", talk.chat.id, talk.service.clock.monotonic())
        with wallets.in_line(talk.chat.id, address):
            is_kept = await _keep_and_read(talk, address, wait_s)
        if is_kept:
            await show_wallets(talk, only=address)


async def _keep_and_read(talk: Talk, address: str, wait_s: float) -> bool:
    """It is stored before it is read, so that a restart cannot lose it and a /forget meanwhile holds."""

    def keep(session: Session, chat_id: int) -> bool:
        _require_room(kept := chats.wallets(session, chat_id), address)
        if is_new := all(each.address != address for each in kept):
            if chat_id not in talk.service.settings.operators and is_full(session):
                raise Refusal("no_room_for_wallets")
            # The rescans take it up if its turn passes, as it does in a restart.
            as_if_read_at = talk.now - RESCAN_S + wait_s + _READ_WITHIN_S
            chats.save_wallet(
                session, chat_id, address, checked_at=as_if_read_at, contents=Contents().stored()
            )
        return is_new

    is_new = await talk.write(keep)
    talk.step_aside()
    if wait_s > _WORTH_SAYING_S:
        await talk.say("wallet.waiting", wait_s=wait_s)
    try:
        return await talk.service.wallets.read_now(talk.chat.id, address)
    except Fault as fault:
        if is_new:
            await talk.service.db.run(chats.remove_wallet, talk.chat.id, address)
        if isinstance(fault, NotAWallet):
            raise Refusal("token_not_wallet") from None
        raise Refusal("wallet_unread", cause=PROBLEM_TEXT[fault.problem]) from None


def _addresses(words: list[str]) -> list[str]:
    """Each word must be an address or a link to one, or nothing is done."""
    found = [addresses_in(word) for word in words]
    if not all(found):
        raise Refusal("not_an_address")
    if len(found) > MAX_WALLETS:
        raise Refusal("too_many_wallets", limit=MAX_WALLETS)
    return list(dict.fromkeys(each[0] for each in found))


def _address(talk: Talk, text: str) -> str:
    if not is_address(text):
        raise Refusal("not_an_address")
    if asset := talk.service.registry.find(text):
        raise Refusal("mint_not_wallet", asset=asset)
    return text


def _require_room(wallets: list[Wallet], address: str) -> None:
    if len({address, *(each.address for each in wallets)}) > MAX_WALLETS:
        raise Refusal("too_many_wallets", limit=MAX_WALLETS)


async def _wallets(talk: Talk) -> list[Wallet]:
    return await talk.service.db.read(chats.wallets, talk.chat.id)


def _buttons(talk: Talk, statement: Statement, named: bool) -> list[Row]:
    wallet = statement.wallet
    name = f" · {wallet.address[:4]}…" if named else ""
    follow = button(
        "🔔 " + talk.words.gettext("Alert me about what it holds") + name,
        FollowWallet(address=wallet.address),
    )
    remove = button("🗑 " + talk.words.gettext("Remove wallet") + name, RemoveWallet(address=wallet.address))
    return [[follow] if statement.unsubscribed or not wallet.followed else [], [remove]]

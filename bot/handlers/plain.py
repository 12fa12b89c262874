"""Plain words in a private chat. They are matched and not understood, so they never change an alert."""

import re
from collections.abc import Awaitable, Callable
from contextlib import suppress

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.handlers._questions import QUESTIONS, answer_question, note_unknown_tokens
from bot.handlers.status import define, show_statuses
from bot.handlers.subscriptions import offer_to_stop, read_request
from bot.handlers.wallets import add_wallet
from bot.messages.buttons import ShowStatus
from bot.parsing import typed
from bot.parsing.intents import Intent, intents_in
from bot.parsing.names import addresses_in, folded
from bot.parsing.selection import Selection, about, asset_buttons, in_group
from bot.parsing.terms import terms_asked_about
from bot.parsing.tokens import unknown_addresses
from core.assets import Asset

Run = Callable[[str], Awaitable[object]]

_OF_A_TOKEN = re.compile(
    r"/(tokens?|swap|coin|mint|pools?|pairs?)[/?]|dexscreener|geckoterminal|\wpump\b"
    r"|\b(mint|contract|contrato|ca|token address|fake|falso|real|legit|genuine|verdade\w+)\b",
    re.IGNORECASE,
)
_TRANSACTION = re.compile(r"/(tx|transaction)/|[1-9A-HJ-NP-Za-km-z]{80,90}|[0-9a-fA-F]{64}")
_NOT_SOLANA = re.compile(
    r"\b0x[0-9a-fA-F]{40}\b|\w\.(sol|eth)\b|\b[0-9A-Za-z]{28,62}\b|\b\w{4}(\.\.\.|…)\w{4}\b"
)
_CLASSES = {"stable|estables|estaveis": "stablecoins", "staking|lsts": "staking"}
# With no argument, each of these only shows something, or asks first.
_COMMANDS = {
    Intent.WAKE: "/wake",
    Intent.LIQUIDATION: "/wallet",
    Intent.QUIET: "/quiet",
    Intent.FORGET: "/forget",
    Intent.LIST: "/list",
    Intent.SUBSCRIBE: "/subscribe",
    Intent.CHART: "/chart",
    Intent.HISTORY: "/history",
    Intent.LANGUAGE: "/language",
    Intent.TIMEZONE: "/timezone",
    Intent.DIGEST: "/digest",
    Intent.SETTINGS: "/settings",
    Intent.WHY: "/why",
    Intent.HELP: "/help",
    Intent.WALLET: "/wallet",
    Intent.OVERVIEW: "/status",
    Intent.GREETING: "/start",
}


async def answer(talk: Talk, text: str, run: Run) -> bool:
    """False if nothing in it was recognised. `run` answers a command as if it had been sent."""
    if terms := terms_asked_about(text):
        await define(talk, terms)
        return True
    chosen, intents = about(talk, text), intents_in(text)
    if await _answer_address(talk, text, chosen, intents, run):
        return True
    if not (chosen.assets or chosen.refusals):
        chosen.assets = _class_in(talk, text)
    is_of_another = note_unknown_tokens(talk, text, chosen, intents)
    if intents[:1] == [Intent.STOP] and Intent.WALLET not in intents:
        await offer_to_stop(talk, chosen.symbols)
    elif is_of_another:
        await offer_assets(talk, "plain.not_watched")
        return True
    elif intents and intents[0] in (Intent.WAKE, Intent.LIQUIDATION):  # whichever asset is named
        await run(_COMMANDS[intents[0]])
    elif intents and intents[0] in QUESTIONS and not chosen.refusals:
        await answer_question(talk, intents[0], chosen.assets)
    elif chosen.assets:
        await _answer_about(talk, text, chosen, intents, run)
    elif chosen.refusals:
        raise chosen.refusals[0]
    elif intents:
        await _answer_intent(talk, intents[0], run)
    return bool(intents or chosen.assets)


async def offer_assets(talk: Talk, message: str) -> None:
    await talk.say(message, await asset_buttons(talk, lambda mint: ShowStatus(mint=mint)))


def _class_in(talk: Talk, text: str) -> list[Asset]:
    found = (name for words, name in _CLASSES.items() if re.search(rf"\b({words})", folded(text)))
    return in_group(talk.service.registry, next(found, ""))


async def _answer_address(talk: Talk, text: str, chosen: Selection, intents: list[Intent], run: Run) -> bool:
    others = unknown_addresses(talk.service.registry, text)
    if others and Intent.STOP in intents:
        await run("/wallet")
    elif others and (Intent.WALLET in intents or not _OF_A_TOKEN.search(text)):
        await add_wallet(talk, others[0], talk.rations)
    elif others and len(others) == len(addresses_in(text)):
        # Even beside a known name: a healthy status would vouch for a copy of the token.
        await offer_assets(talk, "plain.unknown_token")
    elif chosen.assets or chosen.refusals:
        return False
    elif _TRANSACTION.search(text):
        await offer_assets(talk, "plain.transaction")
    elif addresses_in(text):
        await offer_assets(talk, "plain.unknown_token")
    elif _NOT_SOLANA.search(text):
        await talk.say("plain.solana_only")
    else:
        return False
    return True


async def _answer_about(talk: Talk, text: str, chosen: Selection, intents: list[Intent], run: Run) -> None:
    """With their status, and below it the command for whatever else was asked."""
    symbols, render = " ".join(chosen.symbols[:20]), talk.words.render
    if Intent.RESUME in intents:
        await show_statuses(talk, chosen, render("plain.to_do_that", example=f"/unmute {symbols}"))
    elif Intent.SUBSCRIBE in intents:
        example = await _subscription_in(talk, text, symbols)
        await show_statuses(talk, chosen, render("plain.to_do_that", example=example))
    elif Intent.CHART in intents and len(chosen.assets) == 1:
        span_s, _ = typed.take_duration(text)
        await run(f"/chart {symbols} {span_s / 60:.0f}min" if span_s else f"/chart {symbols}")
    elif Intent.HISTORY in intents:
        await run(f"/history {symbols}")
    elif Intent.SELL in intents:
        amounts = re.findall(r"(?<!\S)[1-9]\d{0,5}k?(?=\s+[^\d\s])", text)
        example = " ".join(["/quote", chosen.symbols[0], *amounts[:1]])
        await show_statuses(talk, chosen, render("plain.no_advice", example=example))
    else:
        await show_statuses(talk, chosen)


async def _subscription_in(talk: Talk, text: str, symbols: str) -> str:
    """The command that a sentence asks for, with its line if that would be accepted."""
    if found := re.search(r"(?<![\d.,])(?:(\d{1,2}(?:[.,]\d{1,4})?) ?%|(\d{0,4}[.,]\d{1,6}))", text):
        wanted = f"{symbols} {found[1]}%" if found[1] else f"{symbols} below {found[2]}"
        with suppress(Refusal):
            await read_request(talk, wanted)
            return f"/subscribe {wanted}"
    return f"/subscribe {symbols}"


async def _answer_intent(talk: Talk, intent: Intent, run: Run) -> None:
    match intent:
        case Intent.RESUME:
            await talk.say("plain.to_do_that", example="/unmute")
        case Intent.STOP:  # of a wallet, which is shown with the button that removes it
            await run("/wallet")
        case Intent.SELL:
            await show_statuses(talk, Selection(), talk.words.render("plain.no_advice", example="/quote"))
        case Intent.NO_PEG:
            await offer_assets(talk, "plain.no_peg")
        case Intent.NOT_WATCHED:
            await offer_assets(talk, "plain.not_watched")
        case Intent.THANKS:
            await talk.say("plain.thanks")
        case _:
            await run(_COMMANDS[intent])

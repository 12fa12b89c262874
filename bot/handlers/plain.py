"""Plain words in a private chat. They are matched and not understood, so they never stop an alert."""

import re
from enum import Enum

from bot.handlers.choices import asset_buttons
from bot.handlers.names import addresses_in, folded
from bot.handlers.onboarding import help_, presets
from bot.handlers.selection import Selection, about, in_group
from bot.handlers.status import show_statuses
from bot.handlers.subscriptions import list_subscriptions, offer_to_stop
from bot.handlers.talk import Talk
from bot.handlers.wallets import add_wallet
from bot.messages.buttons import ShowStatus
from core.assets import Asset

_WRAPPED_SOL = "So11111111111111111111111111111111111111112"
_TOKEN_LINK = re.compile(r"/(tokens?|swap|coin|mint|pools?|pairs?)/|dexscreener|geckoterminal")
_TRANSACTION = re.compile(r"/(tx|transaction)/|[1-9A-HJ-NP-Za-km-z]{80,90}|[0-9a-fA-F]{64}")
_NOT_SOLANA = re.compile(r"\b0x[0-9a-fA-F]{40}\b|\b(bc1|T)[0-9A-Za-z]{33,59}\b|\w\.(sol|eth)\b")
_ALERTS = r"alert\w*|notif\w+|messag\w+|mensa[jg]\w+|avisos?|spam\w*|sending|texting"
_HALT = r"stop|mute|silenc\w+|cancel\w*|disable|turn off|quit|basta|parar|pare|detener|desac?tiva\w+"


class _Intent(Enum):
    """The first that matches wins. They are matched against words in lower case, with no accents."""

    STOP = (
        rf"^(please |por favor )?({_HALT}|para|chega|sair|salir)( please| por favor| it| all| todo| tudo)?$"
        r"|^(stop|mute|silenciar|parar) "
        rf"|({_HALT}|too many|no more|no quiero|nao quero|deja de).* ({_ALERTS})"
        r"|unsub\w*|de baja|desuscrib\w+|descadastr\w+|leave me alone|shut up"
    )
    LIST = r"(my|mis|minhas|meus) (subscriptions?|alert\w*|suscripciones|inscricoes|assinaturas)|^lista?$"
    HELP = (
        r"help|ayuda|ajuda|mean|means|significa|commands?|comandos?|menu"
        r"|como (funciona|se usa|usar?|uso)|how (to|do i) use"
        r"|how does? (this|it|you)|what (can|do) you do|(who|what) are you|what is this"
        r"|(the|this|este|esse) bot|que (puedes|haces|voce faz|e isso|es esto)"
    )
    NO_PEG = r"sol|btc|bitcoin|eth|ethereum|bonk|wif|jup|doge|xrp|bnb"
    OVERVIEW = (
        r"status|state|overview|everything|anything|all|news|happen\w*|going on|safe|wrong|prices?"
        r"|(de)?peg\w*|estado|situac\w+|todo|tudo|algo|pasa|paso|acontec\w+|novedad\w*|novidades?"
        r"|segur[oa]s?|precios?|precos?|paridade?|cotac\w+|resumen|resumo"
    )
    THANKS = r"thanks?|thx|ty|gracias|obrigad[oa]|valeu|^(ok|okay|vale|cool|great|nice|beleza|perfecto)$"
    GREETING = r"hi|hello|hey|gm|start|good morning|hola|buen[oa]s|oi|ola|bom dia|boa (tarde|noite)"


async def answer(talk: Talk, text: str) -> bool:
    """False if nothing in it was recognised."""
    chosen = about(talk, text)
    if await _answer_address(talk, text, names_an_asset=bool(chosen.assets or chosen.refusals)):
        return True
    words = " ".join(re.findall(r"\w+", folded(text)))
    intent = next((each for each in _Intent if re.search(rf"\b({each.value})\b", words)), None)
    if not (chosen.assets or chosen.refusals):
        chosen.assets = next(filter(None, (_class_called(talk, word) for word in words.split())), [])
    if intent is _Intent.STOP:
        await offer_to_stop(talk, chosen.symbols)
    elif chosen.assets:
        await show_statuses(talk, chosen)
    elif chosen.refusals:
        raise chosen.refusals[0]
    elif intent:
        await _answer_intent(talk, intent)
    return bool(intent or chosen.assets)


async def offer_assets(talk: Talk, message: str) -> None:
    await talk.say(message, await asset_buttons(talk, lambda mint: ShowStatus(mint=mint)))


def _class_called(talk: Talk, word: str) -> list[Asset]:
    return in_group(talk.service.registry, word) if word.startswith(("stable", "staking", "lsts")) else []


async def _answer_address(talk: Talk, text: str, names_an_asset: bool) -> bool:
    registry = talk.service.registry
    others = [each for each in addresses_in(text) if not registry.find(each) and each != _WRAPPED_SOL]
    if others and not _TOKEN_LINK.search(text):
        await add_wallet(talk, others[0], talk.rations)
    elif names_an_asset:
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


async def _answer_intent(talk: Talk, intent: _Intent) -> None:
    match intent:
        case _Intent.LIST:
            await list_subscriptions(talk.event, talk)
        case _Intent.HELP:
            await help_(talk.event, talk)
        case _Intent.NO_PEG:
            await offer_assets(talk, "plain.no_peg")
        case _Intent.OVERVIEW:
            await show_statuses(talk, Selection())
        case _Intent.THANKS:
            await talk.say("plain.thanks")
        case _:
            await talk.say(
                "chat.welcome", presets(talk.words, talk.service.registry), in_group=not talk.is_private
            )

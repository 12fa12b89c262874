"""Tokens that are not known: a request to watch one, and a question about one."""

import re

from bot.parsing.names import addresses_in, folded, mentioned
from core.assets import Registry
from core.assets.discovery import Request
from core.sources.accounts import SOL_MINT

_LONGEST_TEXT = 1000
# As tickers are written: strongSOL, solBlaze, USDH, crvUSD, EURe, $FOO.
_TICKER = re.compile(r"(?i:\w+sol|\w*usd\w*)|sol[A-Z]\w*|\w*EUR\w?|\$[A-Za-z]\w+")
_NO_TICKER = re.compile(
    r"\$?(usd|sol|wsol|eur|euros?)|\d+[km]?(usd[ct]?|sol|eur)|(para|gira|aero|aeros|cri)sol"
)
# The subject of "is X safe?", "did X depeg?", "¿X es seguro?" or "X price".
_SUBJECT = re.compile(
    r"(?:\b(?:is|did|has|will|es|esta|e|o) (?:(?:my|the|mi|el|o|meu) )?|^)(\w+)"
    r"(?: (?:token|coin|still|now|es|esta|e|ta|sigue))*"
    r" (?:safe|ok|okay|fine|(?:de)?peg\w*|crash\w*|fall\w*|dropp?\w*|recover\w*"
    r"|price|status|segur[oa]|caiu|cayo)\b"
    r"|\b(?:status|price|precio|preco|cotacao|estado) (?:of|for|de|del|do|da) (\w+)$"
)
_NO_SUBJECT = re.compile(
    r"it|this|that|my|the|a|an|i|we|is|are|not|no|all|any\w*|every\w*|some\w*|nothing|there|what|whats|which|still"
    r"|money|funds?|wallet|portfolio|market|markets|price|prices|peg|crypto|solana|bot|coins?|tokens?|assets?|things"
    r"|current|latest|show|check|get|overall|full|general|big|major|recent|new|last|system|stay|keep|feel|be|looks?"
    r"|to[dt]os?|tudo|algo|nada|esto|eso|isso|isto|es|esta|e|ta|nao|que|dinero|dinheiro|mercado|estoy|estou|\d+"
    r"|ok|okay|thanks|hi|hello|hey|please|pls|stable\w*|staking|lsts?|usd|sol|holdings?|balance|position|loan"
)


def request_in(text: str) -> Request | None:
    """From `MINT [usd] [POOL] [as SYMBOL]`, where an address may be inside a link. None if it is not that."""
    words, symbol = text.split(), None
    if len(words) > 2 and folded(words[-2]) in ("as", "como"):
        words, symbol = words[:-2], words[-1]
    rest = [word for word in words if folded(word) not in ("usd", "$1")]
    addresses = [found[0] for word in rest[:3] if len(found := addresses_in(word)) == 1]
    if not 0 < len(addresses) == len(rest) <= 2:
        return None
    return Request(addresses[0], rest != words, addresses[1] if addresses[1:] else None, symbol)


def unknown_addresses(registry: Registry, text: str) -> list[str]:
    """Each may be a wallet, or the mint of a token that is not known."""
    return [each for each in addresses_in(text) if not registry.find(each) and each != SOL_MINT]


def unknown_tickers(registry: Registry, text: str) -> list[str]:
    """Words that look like a token's symbol, and are no known asset's, nor a slip for one."""
    words = dict.fromkeys(
        re.findall(r"\$?[^\W_]{2,24}\b[*+]?", re.sub(r"\S{25,}", " ", text[:_LONGEST_TEXT]))
    )
    tickers = [word for word in words if _TICKER.fullmatch(word) and not _NO_TICKER.fullmatch(folded(word))]
    return [word for word in tickers if not mentioned(registry, word)]


def has_unknown_subject(text: str) -> bool:
    """For a sentence that names no known asset: whether it asks how some other thing stands."""
    words = " ".join(re.findall(r"[^\W_]+", folded(text[:_LONGEST_TEXT])))
    return any(not _NO_SUBJECT.fullmatch(found[1] or found[2]) for found in _SUBJECT.finditer(words))

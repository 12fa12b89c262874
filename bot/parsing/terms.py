"""The bot's own terms, such as DEPEG, in a command or a question. Each has a definition in status.html."""

import re

from bot.parsing.names import folded

_TERMS = (
    *("PEGGED", "DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN", "UNKNOWN"),
    *("NAV_DROP", "NO_ROUTE", "HALTED", "UNBACKED", "UNDERLYING", "PREMIUM", "THIN_MARKET"),
)
_TRANSLATED = {
    "DEPEG": "p[eé]rd(?:id)?a de paridade?",
    "CRITICAL": "cr[ií]tico",
    "BLACK_SWAN": "cisne negro",
    "PREMIUM": "prima|pr[eê]mio|[aá]gio",
    "THIN_MARKET": "po[u]?ca liquidez",
}
_ASKS = re.compile(r"whats?|que|oque|means?|meaning|significa\w*|defin\w+|expl(ain|ica|ique)\w*")
_FILLER = re.compile(
    "is|s|are|does|do|an?|the|of|and|exactly|please|es|e|un[ao]?|uma?|el|la|o|de|y|quiere|quer|decir|dizer"
)


def take_terms(text: str) -> tuple[list[str], str]:
    """The terms in a text, and the text without them."""
    found = []
    for term in _TERMS:
        spellings = "|".join(filter(None, [term.replace("_", "[ _-]?"), _TRANSLATED.get(term)]))
        text, count = re.subn(rf"(?i)\b(?:{spellings})\b", " ", text)
        if count:
            found.append(term)
    return found, text


def terms_asked_about(text: str) -> list[str]:
    """Those whose meaning a sentence asks for, if that is all that it does."""
    terms, rest = take_terms(text)
    words = [word for word in re.findall(r"[^\W_]+", folded(rest)) if not _FILLER.fullmatch(word)]
    return terms if words and all(map(_ASKS.fullmatch, words)) else []

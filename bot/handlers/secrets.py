"""Recognises a wallet's secrets, so that they are refused before anything can echo, store or log them."""

import base64
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache

from mnemonic import Mnemonic
from solders.keypair import Keypair
from solders.signature import Signature

from bot.handlers.names import addresses_in, folded

_BASE58 = re.compile(r"[1-9A-HJ-NP-Za-km-z]{60,}")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{86}")
_HEX = re.compile(r"(?<![0-9a-zA-Z])(0x)?([0-9a-fA-F]{64,})")
_BYTES = re.compile(r"(?<!\d)(?:\d{1,3}[\s,]{1,12}){31,}\d{1,3}")
_LINK = re.compile(r"\S+\.[a-z]{2,}/\S+")
_CALLED_A_KEY = re.compile(r"(private|secret|priv)[\s_]?key|(clave|llave|chave) (privada|secreta)")
_CALLED_A_HASH = re.compile(r"\b(tx\w{0,4}|hash|transa\w+|feed)\b")
# Enough of the public half to rule out chance, so that a key with its end cut off or mistyped still counts.
_PROOF_BYTES = 6

_PHRASE_LENGTHS = (12, 15, 18, 21, 24)
_SHORTEST_PHRASE = 12
# The word lists hold some of the commonest words. A sentence is full of them, and a phrase has one or two.
_COMMON = re.compile(
    "about|again|all|also|always|another|any|because|before|can|come|day|drop|else|ever|give|good|have|hello"
    "|help|here|hold|into|just|keep|know|like|make|market|money|more|much|must|need|never|now|off|okay|one"
    "|only|other|over|people|please|price|say|sell|since|still|sure|tell|that|then|there|they|thank|this"
    "|time|today|very|wait|want|what|when|where|will|you|coin|token|safe|worry|crash|panic|alert"
)
_MOST_COMMON_WORDS = 4


def looks_secret(text: str, is_known_word: Callable[[str], bool] = lambda _: False) -> bool:
    """`is_known_word` keeps a symbol from passing for a mistyped word of a seed phrase."""
    return _has_key(text) or _has_phrase(re.sub(r"^/\S+", "", text), is_known_word)


def _has_key(text: str) -> bool:
    unwrapped = re.sub(r"\s*\n\s*", "", text)
    if any(_is_keypair(raw) for form in {text, unwrapped} for raw in _decoded(form)):
        return True
    # Nothing in 32 bytes tells a private key from a hash or an address, so the words around them decide.
    prose = _LINK.sub(" ", text)
    called_a_key = bool(_CALLED_A_KEY.search(folded(prose)))
    for prefix, digits in _HEX.findall(prose):
        if len(digits) == 64 and (called_a_key or not (prefix or _CALLED_A_HASH.search(folded(prose)))):
            return True
    return any(len(raw) == 32 for raw in _arrays(text)) or (called_a_key and bool(addresses_in(prose)))


def _is_keypair(raw: bytes) -> bool:
    """A signature is as long as a key, but only a key's second half is the public key of its first."""
    if len(raw) < 32 + _PROOF_BYTES:
        return False
    return bytes(Keypair.from_seed(raw[:32]).pubkey()).startswith(raw[32 : 32 + _PROOF_BYTES])


def _decoded(text: str) -> Iterator[bytes]:
    for run in _BASE58.findall(text):
        for length in (88, 87, 86):
            for digits in {run[:length].ljust(length, "1"), run[-length:]}:
                with suppress(ValueError):
                    yield bytes(Signature.from_string(digits))
    for run in _BASE64.findall(text):
        yield base64.urlsafe_b64decode(run + "==")
    for _, digits in _HEX.findall(text):
        yield bytes.fromhex(digits[: len(digits) // 2 * 2])
    yield from _arrays(text)


def _arrays(text: str) -> Iterator[bytes]:
    for run in _BYTES.findall(text):
        with suppress(ValueError):
            yield bytes(map(int, re.findall(r"\d+", run)))


def _has_phrase(text: str, is_known_word: Callable[[str], bool]) -> bool:
    words = re.findall(r"[^\W\d_]+", folded(text))
    if len(words) < _SHORTEST_PHRASE - 1:
        return False
    for language, listed in _word_lists():
        hits = [word in listed for word in words]
        for start in range(len(words) - _SHORTEST_PHRASE + 2):
            if sum(hits[start : start + _SHORTEST_PHRASE]) >= _SHORTEST_PHRASE - 3 and (
                _is_nearly_a_phrase(words[start : start + _SHORTEST_PHRASE], listed, is_known_word)
                or _begins_with_a_phrase(words[start : start + _PHRASE_LENGTHS[-1]], listed, language)
            ):
                return True
    return False


def _is_nearly_a_phrase(
    words: list[str], listed: dict[str, str], is_known_word: Callable[[str], bool]
) -> bool:
    """With a few words mistyped, or one wrong or missing. It fails its checksum, and gives as much away."""
    if len(set(words)) < 9 or sum(bool(_COMMON.fullmatch(word)) for word in words) > _MOST_COMMON_WORDS:
        return False
    strays = [word for word in words if word not in listed]
    if len(strays) <= 1:
        return True
    typos = (
        len(word) > 3 and not is_known_word(word) and bool(get_close_matches(word, listed, 1, 0.75))
        for word in strays
    )
    return len(words) == _SHORTEST_PHRASE and len(strays) - sum(typos) <= 1


def _begins_with_a_phrase(words: list[str], listed: dict[str, str], language: Mnemonic) -> bool:
    runs = (words[:length] for length in _PHRASE_LENGTHS if length <= len(words))
    whole = (run for run in runs if len(set(run)) > 1 and all(word in listed for word in run))
    return any(language.check(" ".join(listed[word] for word in run)) for run in whole)


@cache
def _word_lists() -> list[tuple[Mnemonic, dict[str, str]]]:
    """Each list's words by how they may be typed. Metal backups keep only the first four letters."""
    languages = [Mnemonic(name) for name in sorted(Mnemonic.list_languages())]
    english = Mnemonic("english")
    stamped = {word[:4]: word for word in english.wordlist}
    return [
        *((each, {folded(word): word for word in each.wordlist}) for each in languages),
        (english, stamped),
    ]

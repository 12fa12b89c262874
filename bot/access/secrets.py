"""Recognises a wallet's secrets, so that they are refused before anything can echo, store or log them."""

import base64
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from string import ascii_lowercase
from typing import NamedTuple

from mnemonic import Mnemonic
from solders.keypair import Keypair
from solders.signature import Signature

from bot.parsing.names import addresses_in, folded

_BASE58 = re.compile(r"[1-9A-HJ-NP-Za-km-z]{60,}")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{86}")
_HEX = re.compile(r"(?<![0-9a-zA-Z])(0x)?([0-9a-fA-F]{64,})")
_BYTES = re.compile(r"(?<!\d)(?:\d{1,3}[\s,]{1,12}){31,}\d{1,3}")
_LINK = re.compile(r"\.[a-z]{2,24}/\S+")
_CALLED_A_KEY = re.compile(r"(private|secret|priv)[\s_]?key|(clave|llave|chave) (privada|secreta)")
_INTRODUCES_A_KEY = re.compile(rf"({_CALLED_A_KEY.pattern})( is| es| e)?[\s:=\"'`-]*$")
_DENIES = re.compile(r"\b(not?|never|nao|nunca)\b|n['’]t")
_CALLED_A_HASH = re.compile(r"\b(tx\w{0,4}|hash|transa\w+|feed\w*)\b")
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
    "|ahora|algo|amigo|ayuda|bajar|bien|bueno|caer|cuando|decir|dinero|donde|hacer|hola|hoy|miedo|mismo|moneda"
    "|mucho|nada|pasar|perder|poco|poder|precio|querer|saber|seguro|subir|tarde|tener|todo|valor|vender|volver"
    "|agora|ajuda|cair|carteira|dinheiro|favor|fazer|gente|hoje|medo|mercado|mesmo|moeda|muito|quando|urgente"
)
_MOST_COMMON_WORDS = 4
# A few listed words may lead into a phrase, as "backup phrase" does.
_LONGEST_LEAD = 4


class _WordList(NamedTuple):
    language: Mnemonic
    listed: dict[str, str]  # its words, by how they may be typed


def looks_secret(text: str, is_known_word: Callable[[str], bool] = lambda _: False) -> bool:
    """`is_known_word` keeps a symbol from passing for a word of a seed phrase, and a mint for a key."""
    return _has_key(text, is_known_word) or _has_phrase(re.sub(r"^/\S+", "", text), is_known_word)


def _has_key(text: str, is_known_word: Callable[[str], bool]) -> bool:
    unwrapped = re.sub(r"\s*\n\s*", "", text)
    if any(_is_keypair(raw) for form in {text, unwrapped} for raw in _decoded(form)):
        return True
    # Nothing in 32 bytes tells a private key from a hash or an address, so the words around them decide.
    prose = _LINK.sub(" ", text)
    called_a_key = bool(_CALLED_A_KEY.search(folded(prose)))
    for prefix, digits in _HEX.findall(prose):
        if len(digits) == 64 and (called_a_key or not (prefix or _CALLED_A_HASH.search(folded(prose)))):
            return True
    for address in addresses_in(prose) if called_a_key else ():
        before = folded(prose.partition(address)[0][-40:])
        if _INTRODUCES_A_KEY.search(before) and not _DENIES.search(before) and not is_known_word(address):
            return True
    return any(len(raw) == 32 for raw in _arrays(text))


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
    return any(_has_phrase_from(each, words, is_known_word) for each in _word_lists())


def _has_phrase_from(word_list: _WordList, words: list[str], is_known_word: Callable[[str], bool]) -> bool:
    hits = [word in word_list.listed for word in words]
    is_typo = cache(lambda word: not is_known_word(word) and _is_one_slip_from(word_list.listed, word))
    for start in range(len(words) - _SHORTEST_PHRASE + 2):
        if sum(hits[start : start + _SHORTEST_PHRASE]) < _SHORTEST_PHRASE - 3:
            continue
        run = words[start : start + _SHORTEST_PHRASE]
        strays = [word for word in run if word not in word_list.listed]
        is_about_an_asset = any(word in strays and is_known_word(word) for word in run[1:-1])
        if not is_about_an_asset and _is_nearly_a_phrase(run, strays, is_typo):
            return True
        may_begin = start <= _LONGEST_LEAD or not all(hits[start - _LONGEST_LEAD - 1 : start])
        if may_begin and _begins_with_a_phrase(words[start : start + _PHRASE_LENGTHS[-1]], word_list):
            return True
    return False


def _is_nearly_a_phrase(words: list[str], strays: list[str], is_typo: Callable[[str], bool]) -> bool:
    """With a few words mistyped, or one wrong or missing. It fails its checksum, and gives as much away."""
    if len(set(words)) < 9 or sum(bool(_COMMON.fullmatch(word)) for word in words) > _MOST_COMMON_WORDS:
        return False
    if len(strays) <= 1:
        return True
    return len(words) == _SHORTEST_PHRASE and sum(not is_typo(word) for word in strays) <= 1


def _is_one_slip_from(listed: dict[str, str], word: str) -> bool:
    """Each slip is looked up. Comparing with every listed word would let one message stall the bot."""
    if not 3 < len(word) < 12 or _COMMON.fullmatch(word):
        return False
    for at in range(len(word) + 1):
        head, tail = word[:at], word[at:]
        mended = [tail[1:], tail[1:2] + tail[:1] + tail[2:]]
        mended += [letter + rest for letter in ascii_lowercase for rest in (tail, tail[1:])]
        if any(head + each in listed for each in mended):
            return True
    return False


def _begins_with_a_phrase(words: list[str], word_list: _WordList) -> bool:
    language, listed = word_list
    runs = (words[:length] for length in _PHRASE_LENGTHS if length <= len(words))
    whole = (run for run in runs if len(set(run)) > 1 and all(word in listed for word in run))
    return any(language.check(" ".join(listed[word] for word in run)) for run in whole)


@cache
def _word_lists() -> list[_WordList]:
    languages = [Mnemonic(name) for name in sorted(Mnemonic.list_languages())]
    english = Mnemonic("english")
    return [
        *(_WordList(each, {folded(word): word for word in each.wordlist}) for each in languages),
        # Metal backups keep only the first four letters.
        _WordList(english, {word[:4]: word for word in english.wordlist}),
    ]

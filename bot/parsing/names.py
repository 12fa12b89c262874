"""Assets and addresses in what people write. `named` is exact, for commands; `mentioned` reads a sentence."""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from core.assets import Asset, Registry
from core.sources.feed import is_address

LONGEST_NAME = 6  # in words

_MOST_WORDS = 200
_ADDRESS = re.compile(r"(?<![0-9A-Za-z])[1-9A-HJ-NP-Za-km-z]{32,44}(?![0-9A-Za-z])")
# What people call an asset, besides the words of its full name.
_ALSO = {
    "USDC": "circle",
    "USDT": "teter theter",
    "USDS": "maker makerdao",
    "USDG": "paxos",
    "USD1": "wlfi",
    "BRZ": "transfero",
    "INF": "sanctum",
    "bSOL": "blaze solblaze",
    "EURC": "euros",
}
# Parts of full names that tell no asset from another.
_GENERIC = re.compile(
    "usd|us|sol|solana|dollar|coin|token|staked?|staking|liquid|wrapped|yield|the|plus|pool|vault|lp|earn"
    "|digital|financial|onchain|strateg(y|ies)|performance|industries|development|corp|defi|crypto|com"
)
# Also everyday words, or places to trade and keep tokens. Inside a sentence they seldom mean the asset.
_EVERYDAY = re.compile(
    "cash|inf|lst|pst|sky|world|liberty|global|bridge|star|infinity|bulk|forward|gate|mango|lantern"
    "|maple|agora|brazilian|leveraged|perpetuals|maker|blaze|inshallah|jupiter|phantom|binance|bybit"
    "|backpack|sanctum|helius|marginfi"
)
_SHORT_MESSAGE = 4


class _Index(NamedTuple):
    by_name: dict[str, Asset]  # symbols and full names, with no spaces
    by_word: dict[str, list[Asset]]  # the telling words of names


def folded(text: str) -> str:
    """In lower case, with no accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()


def addresses_in(text: str) -> list[str]:
    """Solana addresses, bare or inside links."""
    return [each for each in dict.fromkeys(_ADDRESS.findall(text)) if is_address(each)]


def named(registry: Registry, text: str) -> Asset | None:
    """The one asset that all of this text names: by symbol, mint, link, full name or common name."""
    if asset := registry.find(text):
        return asset
    if addresses := addresses_in(text):
        mints = [asset for each in addresses if (asset := registry.find(each))]
        return mints[0] if len(mints) == 1 and len(text.split()) == 1 else None
    if asset := _index(registry).by_name.get("".join(_words(folded(text)))):
        return asset
    return assets[0] if len(assets := called(registry, text)) == 1 else None


def called(registry: Registry, word: str) -> list[Asset]:
    """The assets with this word in their name, as two have "Ethena"."""
    return _watched_first(registry, _index(registry).by_word.get(" ".join(_words(folded(word))), []))


def mentioned(registry: Registry, text: str) -> list[Asset]:
    """Every asset that a sentence seems to be about. It guesses, so nothing may be changed on its word."""
    if asset := named(registry, text):
        return [asset]
    index, written = _index(registry), _words(_ADDRESS.sub(" ", text))[:_MOST_WORDS]
    found = [asset for each in addresses_in(text) if (asset := registry.find(each))]
    words, rest, unsure = [folded(word) for word in written], [], []
    at = 0
    while at < len(words):
        length, asset = _longest_name(index, words[at : at + LONGEST_NAME])
        if asset is None:
            rest.append(words[at])
        elif length == 1 and _EVERYDAY.fullmatch(words[at]) and not _stands_out(written, at):
            unsure.append(asset)
        else:
            found.append(asset)
        at += length
    found += _by_common_name(registry, [word for word in rest if not _EVERYDAY.fullmatch(word)], found)
    if not found and len(words) <= _SHORT_MESSAGE:
        found = unsure or _by_common_name(registry, rest if len(words) == 1 else [], [])
    return list({asset.symbol: asset for asset in found or _misspelt(registry, rest)}.values())


def _stands_out(written: list[str], at: int) -> bool:
    """As CASH or Infinity do in the middle of a sentence that is not all in capitals."""
    is_capital = written[at].isupper() or (at > 0 and written[at].istitle())
    return is_capital and any(word.islower() for word in written)


def _longest_name(index: _Index, words: list[str]) -> tuple[int, Asset | None]:
    for length in range(len(words), 0, -1):
        # "a usd" is not AUSD.
        if (length == 1 or len(words[0]) > 1) and (asset := index.by_name.get("".join(words[:length]))):
            return length, asset
    return 1, index.by_name.get(words[0].rstrip("*+"))


def _by_common_name(registry: Registry, words: list[str], found: list[Asset]) -> list[Asset]:
    """For each word, the assets with the most words of their name in the sentence."""
    by_word, chosen = _index(registry).by_word, []
    votes = [asset.symbol for word in set(words) for asset in by_word.get(word, ())]
    for word in words:
        if (bearers := by_word.get(word)) and not any(asset in found for asset in bearers):
            most = max(votes.count(asset.symbol) for asset in bearers)
            chosen += _watched_first(registry, [a for a in bearers if votes.count(a.symbol) == most])
    return chosen


def _misspelt(registry: Registry, words: list[str]) -> list[Asset]:
    symbols = {folded(a.symbol): a for a in registry.watched if not _EVERYDAY.fullmatch(folded(a.symbol))}
    found = []
    for word in (each for each in words[:30] if 4 <= len(each) <= 12):
        swaps = (word[:n] + word[n + 1] + word[n] + word[n + 2 :] for n in range(len(word) - 1))
        near = [each for each in swaps if each in symbols] or get_close_matches(word, symbols, 1, 0.85)
        # sUSDS and USDT0 are other tokens than USDS and USDT. A doubled letter is only a slip.
        near = [each for each in near if each not in word or each == re.sub(r"(.)\1", r"\1", word)]
        pairs = ([word[:n], word[n:]] for n in range(3, len(word) - 2))  # as exchanges write USDCUSDT
        pair = next((each for each in pairs if each[0] in symbols and each[1] in (*symbols, "usd")), [])
        found += [symbols[each] for each in near[:1] or pair if each in symbols]
    return found


def _watched_first(registry: Registry, assets: list[Asset]) -> list[Asset]:
    watched = {asset.symbol for asset in registry.watched}
    return [asset for asset in assets if asset.symbol in watched] or assets


def _index(registry: Registry) -> _Index:
    names = _names(tuple((a.symbol, a.name, a.aliases) for a in registry.known))
    known = registry.known
    return _Index(
        {name: known[n] for name, n in names[0].items()},
        {word: [known[n] for n in numbers] for word, numbers in names[1].items()},
    )


@lru_cache(maxsize=4)
def _names(
    assets: tuple[tuple[str, str, tuple[str, ...]], ...],
) -> tuple[dict[str, int], dict[str, list[int]]]:
    """As positions in `assets`. Where a full name is another's symbol, the symbol wins."""
    symbols = {
        folded(each): n for n, (symbol, _, aliases) in enumerate(assets) for each in (symbol, *aliases)
    }
    full_names = [_words(folded(name)) for _, name, _ in assets]
    by_name = _shortened(full_names) | {"".join(words): n for n, words in enumerate(full_names)} | symbols
    by_word: dict[str, list[int]] = {}
    for n, (symbol, name, _) in enumerate(assets):
        for word in dict.fromkeys(_words(folded(f"{name} {_ALSO.get(symbol, '')}"))):
            # Alone, "drift" is the state and not the issuer.
            if len(word) > 2 and word not in (*by_name, "drift") and not _GENERIC.fullmatch(word):
                by_word.setdefault(word, []).append(n)
    return by_name, by_word


def _shortened(names: list[list[str]]) -> dict[str, int]:
    """Any two words of a name that no other has, such as "jupiter sol" or "staked usde"."""
    bearers: dict[str, set[int]] = {}
    for n, words in enumerate(names):
        for pair in combinations(words, 2):
            if not all(map(_GENERIC.fullmatch, pair)):
                bearers.setdefault("".join(pair), set()).add(n)
    return {name: min(numbers) for name, numbers in bearers.items() if len(numbers) == 1}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+[*+]?", text)

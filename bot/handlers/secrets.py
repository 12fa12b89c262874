"""Recognises a wallet's secrets, so that they are refused before anything can echo, store or log them."""

import re
from collections.abc import Callable

_KEYS = re.compile(
    r"[1-9A-HJ-NP-Za-km-z]{60,}"  # 64 bytes in base58, or most of them; an address has 44 characters at most
    r"|[0-9a-fA-F]{64,}"
    r"|[A-Za-z0-9+/]{86}=="
    r"|(\d{1,3}\s*,\s*){31,}\d"  # a key file's array of bytes
)
_FEWEST_SEED_WORDS = 12
# No seed phrase's word list has these, and hardly any English sentence is without one.
_PROSE = re.compile(
    r"the|and|for|are|was|not|has|does|[cw]ould|should|your|with|from|how|why|but|que|los|por|com"
)


def looks_secret(text: str, is_known_word: Callable[[str], bool]) -> bool:
    """`is_known_word` keeps a long list of symbols from passing for a seed phrase."""
    if _KEYS.search(text):
        return True
    run: list[str] = []
    for word in re.findall(r"[^\W\d_]+", re.sub(r"^/\S+", "", text)):
        could_be_seed = 3 <= len(word) <= 9 and not _PROSE.fullmatch(word.lower())
        run = [*run[1 - _FEWEST_SEED_WORDS :], word] if could_be_seed else []
        if len(run) == _FEWEST_SEED_WORDS and sum(map(is_known_word, run)) <= 2:
            return True
    return False

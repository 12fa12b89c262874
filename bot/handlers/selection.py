"""Which assets a command means: symbols, mints, classes, presets or all."""

import re
from dataclasses import dataclass, field

from markupsafe import Markup

from bot.handlers.refusal import Refusal
from bot.handlers.talk import Talk
from core.assets import Asset, Registry
from core.status import translatable

MAX_WORDS = 100

_FILLERS = ("and", "y", "e", "tokens")
_STABLE = ("fiat", "fx", "cdp")
_EVERY = (*_STABLE, "lst", "yield", "leveraged")
PRESETS = {
    translatable("stablecoins"): _STABLE,
    translatable("staking"): ("lst",),
    translatable("yield"): ("yield",),
    translatable("all"): _EVERY,
}
_GROUPS = {
    **{name: (name,) for name in _EVERY},
    **PRESETS,
    **dict.fromkeys(["stable", "stables", "stablecoin"], _STABLE),
    "lsts": ("lst",),
    "everything": _EVERY,
}


@dataclass
class Selection:
    assets: list[Asset] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)

    @property
    def symbols(self) -> list[str]:
        return [asset.symbol for asset in self.assets]


def words_of(text: str | None) -> list[str]:
    words = re.findall(r"[^\s,;]+", text or "")
    if len(words) > MAX_WORDS:
        raise Refusal("too_many_words", limit=MAX_WORDS)
    return words


def in_group(registry: Registry, name: str) -> list[Asset]:
    return [asset for asset in registry.watched if asset.asset_class in _GROUPS.get(name, ())]


def select(talk: Talk, words: list[str]) -> Selection:
    """One bad word does not cost the rest. With nothing good among them, it is refused."""
    selection = _read(talk, words)
    if selection.refusals and not selection.assets:
        raise selection.refusals[0]
    return selection


def select_exactly(talk: Talk, words: list[str]) -> Selection:
    """For commands that stop alerts, where a word not understood may have been "except" or "until"."""
    if (selection := _read(talk, words)).refusals:
        raise Refusal("nothing_changed", because=Markup(problems(talk, selection).strip()))
    return selection


def means_everything(talk: Talk, word: str) -> bool:
    return _GROUPS.get(_in_english(talk, word)) == _EVERY


def one_asset(talk: Talk, text: str | None, example: str) -> Asset:
    """For a command that takes exactly one."""
    if len(words := words_of(text)) == 1:
        return talk.asset(words[0])
    raise Refusal("usage", example=example)


def problems(talk: Talk, selection: Selection) -> str:
    """The first few refusals, to follow the answer for the words that were good."""
    return "".join("\n\n" + talk.words.render(each.message, **each.facts) for each in selection.refusals[:3])


def is_off(talk: Talk, text: str) -> bool:
    return text.strip().casefold() in ("off", "no", "none", "stop", talk.words.gettext("off"))


def _in_english(talk: Talk, word: str) -> str:
    local = {talk.words.gettext(name).casefold(): name for name in PRESETS}
    return local.get(word.casefold(), word.casefold())


def _read(talk: Talk, words: list[str]) -> Selection:
    chosen: dict[str, Asset] = {}
    refusals = []
    for word in words:
        group = _in_english(talk, word)
        try:
            found = in_group(talk.service.registry, group) if group in _GROUPS else [talk.asset(word)]
            if not found:
                raise Refusal("empty_class", typed=group)
            chosen |= {asset.symbol: asset for asset in found}
        except Refusal as refusal:
            if group not in _FILLERS:
                refusals.append(refusal)
    return Selection(list(chosen.values()), refusals)

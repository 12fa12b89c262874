"""Which assets a command means, the buttons that ask when it names none, and a line given as a price."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from aiogram.filters.callback_data import CallbackData
from aiogram.types import InlineKeyboardMarkup
from markupsafe import Markup

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.messages.buttons import button, in_rows, keyboard
from bot.parsing.names import LONGEST_NAME, folded, mentioned, named
from bot.parsing.typed import Price
from core.assets import Asset, Registry
from core.engine import spread_bps
from core.status import translatable
from core.store import chats

MAX_WORDS = 100

_PAIR = re.compile(r"[\w$*+]+(/[\w$*+]+)+")
_FILLERS = re.compile(
    "and|y|e|&|\\+|tokens?|coins?|me|to|from|a|al|ao|de|del|do|the|my|el|l[ao]s|mis|[ao]s|o|please|pls|por|favor"
)
_CHATTER = re.compile(
    "is|are|how|what|what's|of|for|my|ok|okay|safe|fine|now|today|price|peg|status|doing|still|pegged"
    "|esta|ta|bien|bem|como|precio|preco|hoy|hoje|ahora|agora|"
)
# Words that qualify a command in ways that it cannot follow. None is a misspelt symbol.
_QUALIFIER = re.compile(
    r"if|when|only|except|but|not|without|until|till|forever|tomorrow|tonight|today|now|\d[\d:]*([hmd]|[ap]m)?"
    "|si|se|cuando|quando|solo|so|excepto|exceto|menos|sin|sem|hasta|ate|siempre|sempre|manana|amanha"
)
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
    **dict.fromkeys(["everything", "todo", "todos", "todas", "tudo"], _EVERY),
}


@dataclass
class Selection:
    assets: list[Asset] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    by_name: set[str] = field(default_factory=set)  # the symbols that came by no class or preset
    classes: set[str] = field(default_factory=set)  # those that were named whole

    @property
    def symbols(self) -> list[str]:
        return [asset.symbol for asset in self.assets]


def words_of(text: str | None) -> list[str]:
    parts = re.findall(r"[^\s,;]+", text or "")
    words = [word for part in parts for word in (part.split("/") if _PAIR.fullmatch(part) else [part])]
    if len(words) > MAX_WORDS:
        raise Refusal("too_many_words", limit=MAX_WORDS)
    return words


def in_group(registry: Registry, name: str) -> list[Asset]:
    return [asset for asset in registry.watched if asset.asset_class in _GROUPS.get(name, ())]


def select(talk: Talk, words: list[str]) -> Selection:
    """For commands that only show. One bad word does not cost the rest, and a sentence is searched."""
    selection = _read(talk, words)
    if selection.assets:
        selection.refusals = list(filter(_may_be_an_asset, selection.refusals))
    elif len(words) > 1 and (found := about(talk, " ".join(words))).assets:
        return found
    if selection.refusals and not selection.assets:
        raise next(filter(_may_be_an_asset, selection.refusals), selection.refusals[0])
    return selection


def select_exactly(talk: Talk, words: list[str]) -> Selection:
    """For commands that change something: a word not understood may have been "except" or "until"."""
    if not (selection := _read(talk, words)).refusals:
        return selection
    unknown = [str(each.facts["typed"]) for each in selection.refusals if "typed" in each.facts]
    if any(_QUALIFIER.fullmatch(folded(word)) for word in unknown):
        raise Refusal("partly_understood", typed=" ".join(unknown)[:60])
    raise Refusal("nothing_changed", because=Markup(problems(talk, selection).strip()))


def select_to_add(talk: Talk, words: list[str]) -> Selection:
    """Like `select_exactly`, but an asset that is switched off was understood, and does not cost the rest."""
    selection = _read(talk, words)
    if not (selection.assets and len(_switched_off(selection)) == len(selection.refusals)):
        selection = select_exactly(talk, words)
    # A preset leaves out what other chats have switched on, or it would never be switched off again.
    unasked = talk.service.registry.on_demand - selection.by_name
    selection.assets = [asset for asset in selection.assets if asset.symbol not in unasked]
    if selection.classes and not selection.assets:
        raise Refusal("empty_class", typed=" ".join(words)[:24])
    return selection


async def select_to_follow(talk: Talk, words: list[str]) -> Selection:
    """Like `select_to_add`, once those named that are off have been switched on, as far as they may be."""
    selection = _read(talk, words)
    off = _switched_off(selection)
    if len(off) == len(selection.refusals):
        if any(not asset.retired for asset in off):
            await talk.write(chats.change)  # only a chat that may subscribe may ask
        await talk.service.watchlist.switch_on([*selection.by_name, *(asset.symbol for asset in off)])
        off = _switched_off(selection := _read(talk, words))
        refusals = [Refusal("switched_off" if each.retired else "stays_off", asset=each) for each in off]
        if refusals and not selection.assets:
            selection.refusals = refusals
            raise Refusal("nothing_changed", because=Markup(problems(talk, selection).strip()))
        return replace(select_to_add(talk, words), refusals=refusals)
    return select_to_add(talk, words)


def _switched_off(selection: Selection) -> list[Asset]:
    facts = [each.facts["asset"] for each in selection.refusals if each.message == "problem.switched_off"]
    return [each for each in facts if isinstance(each, Asset)]


def about(talk: Talk, text: str) -> Selection:
    """The assets that a sentence mentions."""
    return _read(talk, [asset.mint for asset in mentioned(talk.service.registry, text)])


def joined_names(talk: Talk, words: list[str]) -> list[str]:
    """With each name of several words, such as "usd coin" or "all stablecoins", as one."""
    if any(_GROUPS.get(_in_english(talk, word), _EVERY) != _EVERY for word in words):
        words = [word for word in words if not means_everything(talk, word)]
    joined, at = [], 0
    while at < len(words):
        runs = (words[at : at + n] for n in range(min(LONGEST_NAME, len(words) - at), 1, -1))
        run = next((each for each in runs if named(talk.service.registry, " ".join(each))), [words[at]])
        joined.append(" ".join(run))
        at += len(run)
    return joined


def means_everything(talk: Talk, word: str) -> bool:
    return _GROUPS.get(_in_english(talk, word)) == _EVERY


def one_asset(talk: Talk, text: str | None, example: str) -> Asset:
    """For a command that shows exactly one."""
    if len(assets := select(talk, words_of(text)).assets) == 1:
        return assets[0]
    raise Refusal("usage", example=example)


def problems(talk: Talk, selection: Selection) -> str:
    """The first few refusals, to follow the answer for the words that were good."""
    return "".join("\n\n" + talk.words.render(each.message, **each.facts) for each in selection.refusals[:3])


def is_off(talk: Talk, text: str) -> bool:
    return text.strip().casefold() in ("off", "no", "none", "stop", talk.words.gettext("off"))


def _may_be_an_asset(refusal: Refusal) -> bool:
    """As against a word of a sentence, such as "is" or "today"."""
    typed = str(refusal.facts.get("typed", ""))
    return refusal.message != "problem.unknown_asset" or not _CHATTER.fullmatch(folded(typed).strip("?!.¿¡"))


def _in_english(talk: Talk, word: str) -> str:
    """A watched symbol, as it is written, is left alone: LST is one token, and lst is its whole class."""
    if any(word == asset.symbol for asset in talk.service.registry.watched):
        return word
    local = {talk.words.gettext(name).casefold(): name for name in PRESETS}
    return local.get(word.casefold(), word.casefold())


def _read(talk: Talk, words: list[str]) -> Selection:
    chosen: dict[str, Asset] = {}
    refusals, by_name, classes = [], set(), set[str]()
    for word in joined_names(talk, words):
        group = _in_english(talk, word)
        try:
            found = in_group(talk.service.registry, group) if group in _GROUPS else [talk.asset(word)]
            if not found:
                raise Refusal("empty_class", typed=group)
            chosen |= {asset.symbol: asset for asset in found}
            classes.update(_GROUPS.get(group, ()))
            if group not in _GROUPS:
                by_name.add(found[0].symbol)
        except Refusal as refusal:
            if not _FILLERS.fullmatch(group):
                refusals.append(refusal)
    return Selection(list(chosen.values()), refusals, by_name, classes)


def line_at(talk: Talk, assets: Sequence[Asset], price: Price) -> float:
    """In basis points."""
    lines = {round(_spread_at(talk, asset, price)) for asset in assets}
    if len(lines) > 1:
        raise Refusal("one_price")
    return lines.pop()


def _spread_at(talk: Talk, asset: Asset, price: Price) -> float:
    currency = asset.peg if asset.asset_class == "fx" and asset.peg else asset.unit
    example = f"/subscribe {asset.symbol} 1%"
    # A dollar price for a staking token would be a line on SOL's price, and the alert would never come.
    if price.currency not in (None, currency):
        raise Refusal("price_currency", asset=asset, currency=currency, example=example)
    value = talk.service.monitor.status(asset.symbol).intrinsic
    if asset.asset_class in ("fiat", "fx"):
        value = 1.0
    if not value:
        raise Refusal("price_unknown", asset=asset, example=example)
    if price.value >= value:
        raise Refusal("price_too_high", asset=asset, value=value, currency=currency, example=example)
    return spread_bps(price.value, value)


_MOST_BUTTONS = 30


async def asset_buttons(talk: Talk, action: Callable[[str], CallbackData]) -> InlineKeyboardMarkup | None:
    """`action` is given a mint."""
    assets = (await talk.assets_own_first())[:_MOST_BUTTONS]
    return keyboard(in_rows([button(asset.symbol, action(asset.mint)) for asset in assets], 3))


async def ask_which_asset(talk: Talk, action: Callable[[str], CallbackData], example: str) -> None:
    """`example` is a command with `{}` for a symbol."""
    await talk.say(
        "plain.which_asset", await asset_buttons(talk, action), example=await talk.example(example)
    )

"""The folders in locales/. Each is one language: a gettext catalogue and the assets' risk notes."""

import io
from functools import cache, lru_cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import NamedTuple

import tomli
from babel import Locale
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from core.assets import Asset

ENGLISH = "en"

_PACKAGED = Path(__file__).parents[1] / "locales"
LOCALES = _PACKAGED if _PACKAGED.exists() else Path(__file__).parents[2] / "locales"


class Risks(NamedTuple):
    holds: str
    breaks: str
    past: str
    redeem: str = ""  # who can redeem it, and how soon
    exit: str = ""  # the same in a few words, for an alert


@cache
def available() -> dict[str, str]:
    """Each language's own name for itself, by its code."""
    codes = sorted(folder.name for folder in LOCALES.iterdir() if folder.is_dir())
    return {code: (Locale.parse(code).language_name or code).capitalize() for code in codes}


def closest(wanted: str | None) -> str | None:
    """The language for a tag such as pt-br or es-419, or for a name such as Español."""
    text = (wanted or "").replace("-", "_").casefold()
    for code, name in available().items():
        if text in (code.casefold(), name.casefold()) or text in _names_of(code):
            return code
    return next((code for code in available() if code.split("_")[0] == text.split("_")[0]), None)


@cache
def _names_of(code: str) -> set[str]:
    """What each of the bot's languages calls this one."""
    return {(Locale.parse(code).get_language_name(each) or code).casefold() for each in available()}


def translations(language: str) -> NullTranslations:
    """Compiled on loading, so that editing a .po file is all that a translator does."""
    path = LOCALES / language / "LC_MESSAGES" / "messages.po"
    if not path.exists():
        return NullTranslations()
    compiled = io.BytesIO()
    with path.open("rb") as source:
        write_mo(compiled, read_po(source))
    compiled.seek(0)
    return GNUTranslations(compiled)


def risks(asset: Asset, language: str) -> Risks:
    """The operator's own notes come before the packaged ones, and either before the class's."""
    written = {**asset.notes.get(ENGLISH, {}), **asset.notes.get(language.casefold(), {})}
    return _risks(asset.symbol, asset.asset_class, asset.added, language, tuple(written.items()))


@lru_cache(1024)
def _risks(
    symbol: str, asset_class: str, added: bool, language: str, written: tuple[tuple[str, str], ...]
) -> Risks:
    def note(table: str, name: str, key: str) -> str:
        found = (_notes(each).get(table, {}).get(name, {}).get(key) for each in (language, ENGLISH))
        return next(filter(None, found), "")

    def text(key: str) -> str:
        own = dict(written).get(key) or (note("added", "any", key) if added else note("assets", symbol, key))
        general = note("classes", asset_class, key)
        # Staking tokens all work alike, so their own notes only add to the class's.
        return (
            f"{own} {general}".strip()
            if asset_class == "lst" and key not in ("redeem", "exit")
            else own or general
        )

    return Risks(*map(text, Risks._fields))


@cache
def _notes(language: str) -> dict[str, dict[str, dict[str, str]]]:
    path = LOCALES / language / "risks.toml"
    return tomli.loads(path.read_text("utf-8-sig")) if path.exists() else {}

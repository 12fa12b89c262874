import re
from pathlib import Path

import pytest
import tomli
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.frontend import parse_mapping_cfg
from babel.messages.pofile import read_po

from bot.messages import languages
from bot.messages.languages import ENGLISH, LOCALES
from tests.support.running import shipped_registry

ROOT = Path(__file__).parents[3]
TRANSLATED = [code for code in languages.available() if code != ENGLISH]


@pytest.fixture(scope="module")
def source_strings():
    with (LOCALES / "babel.cfg").open() as config:
        methods, options = parse_mapping_cfg(config)
    keywords = DEFAULT_KEYWORDS | {"translatable": None, "translate": None}
    return {found[2] for found in extract_from_dir(ROOT, methods, options, keywords)}


def fixed_parts(text):
    """Placeholders, tags, commands and state words, which a translation must keep."""
    return sorted(re.findall(r"%\(\w+\)s|%|</?\w+>|[<>&]|(?<!\S)/[a-z]+|BLACK_SWAN|CRITICAL|PEGGED", text))


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_catalogue_has_every_string_and_no_other_and_keeps_their_fixed_parts(language, source_strings):
    with (LOCALES / language / "LC_MESSAGES/messages.po").open("rb") as file:
        messages = [message for message in read_po(file) if message.id]
    assert {message.id for message in messages} == source_strings
    for message in messages:
        english, forms = (
            (message.id[0], message.string) if message.pluralizable else (message.id, [message.string])
        )
        assert not message.fuzzy and all(forms), english
        assert all(fixed_parts(form) == fixed_parts(english) for form in forms), english


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_risk_note_is_translated(language):
    def notes(code):
        tables = tomli.loads((LOCALES / code / "risks.toml").read_text("utf-8"))
        return {
            (t, name, key): text
            for t in tables
            for name in tables[t]
            for key, text in tables[t][name].items()
        }

    english, translated = notes(ENGLISH), notes(language)
    assert translated.keys() == english.keys()
    assert not [key for key in english if translated[key] == english[key]]


def test_every_asset_has_notes_of_its_own_and_an_explanation():
    own = tomli.loads((LOCALES / ENGLISH / "risks.toml").read_text("utf-8"))["assets"]
    assert set(own) == {asset.symbol for asset in shipped_registry().known}
    assert all(all(languages.risks(asset, ENGLISH)[:2]) for asset in shipped_registry().known)


@pytest.mark.parametrize(
    ("tag", "language"),
    [
        ("pt-br", "pt_BR"),
        ("pt", "pt_BR"),
        ("es-419", "es"),
        ("Español", "es"),
        ("spanish", "es"),
        ("de", None),
        (None, None),
    ],
)
def test_a_language_is_found_by_tag_or_name(tag, language):
    assert languages.closest(tag) == language

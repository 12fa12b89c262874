import re
from pathlib import Path

import pytest
from jinja2.runtime import Macro

from bot.messages import languages, markup
from bot.messages.wording import TEMPLATES, wording
from core.engine.loan import LoanKind
from core.events import Topic
from tests.bot.messages.asking_samples import with_asking
from tests.bot.messages.samples import AWKWARD, STATES, about_an_asset, awkward, facts_for, status_of
from tests.support.running import shipped_registry
from tests.support.telegram_limits import MAX_ENTITIES, checked_text

_NOT_NOTICES = (Topic.SAMPLE, Topic.LOAN, Topic.LOANS_BEHIND)
every_language = pytest.mark.parametrize("language", languages.available())


def shown(html):
    """The text that a reader sees. Raises if Telegram would refuse the message."""
    parsed = checked_text(html, "HTML")
    assert len(parsed.entities) <= MAX_ENTITIES
    assert not re.search(r"\bNone\b(?! of)|&amp;|&lt;|%\(|\n\n\n", parsed.text), parsed.text
    return parsed.text


def messages_in_use():
    """Every `file.macro` that the code names."""
    files = "|".join(path.stem for path in TEMPLATES.iterdir() if path.stem not in ("parts", "alert"))
    code = "".join(path.read_text() for path in Path(TEMPLATES.parent).rglob("*.py"))
    return {
        *re.findall(rf'"((?:{files})\.(?!png|html)\w+)"', code),
        *(f"problem.{name}" for name in re.findall(r'Refusal\(\s*"(\w+)"', code)),
        *(f"notice.{topic}" for topic in Topic if topic not in _NOT_NOTICES),
        *(f"loan.{name}" for name in (*LoanKind, Topic.LOANS_BEHIND)),
        *(f"settings.{name}" for name in ("quiet", "digest", "timezone", "language")),
    }


@every_language
def test_every_message_about_every_asset_in_every_state_is_valid_and_fits(language):
    words, known = wording(language), shipped_registry().known
    of_each_class = {asset.asset_class: asset for asset in known}.values()
    for turn, asset in enumerate([*known, awkward(known[0])]):
        is_typical = asset in of_each_class or asset not in known
        for state in STATES if is_typical else [STATES[turn % len(STATES)]]:
            for message, facts in about_an_asset(asset, status_of(asset, state, turn), language):
                text = shown(words.render(message, **facts))
                assert asset.symbol in text.partition("\n")[0], text


@every_language
def test_every_other_message_is_valid_and_shows_peoples_text_as_text(language):
    words, known = wording(language), shipped_registry().known
    covered = {message for message, _ in about_an_asset(known[0], status_of(known[0], "DRIFT"), language)}
    others = messages_in_use() - covered
    assert len(others) > 60
    for message in others:
        file, name = message.split(".")
        macro = getattr(words._jinja.get_template(f"{file}.html").module, name)
        assert isinstance(macro, Macro)
        facts = with_asking(message, facts_for(macro))
        text = "\n".join(map(shown, markup.split(words.render(message, **facts))))
        assert AWKWARD in text or AWKWARD not in facts.values(), message


def test_a_long_message_is_split_between_lines_by_utf16_units_and_by_entities():
    for line in ("🚨" * 100, "<b>x</b> <i>y</i>"):
        parts = markup.split("\n".join([line] * 120))
        assert len(parts) > 1
        assert sum(shown(part).count("\n") + 1 for part in parts) == 120


def test_one_endless_line_loses_its_formatting_and_none_of_its_text():
    parts = markup.split("<b>" + "a&lt;b " * 2000 + "</b>")
    assert " ".join(map(shown, parts)).split() == ["a<b"] * 2000


@pytest.mark.parametrize(
    ("language", "filter_name", "value", "text"),
    [
        ("en", "price", 1234.5, "$1,234.50"),
        ("pt_BR", "price", 1234.5, "US$ 1.234,50"),
        ("en", "price", 0.00001234, "$0.00001234"),
        ("es", "gap", 15, "−0,15%"),
        ("en", "gap", -0.2, "0.00%"),
        ("en", "ratio", 1.29996, "129.9%"),
        ("en", "duration", 3599, "1 h"),
        ("en", "duration", 86_400, "24 h"),
        ("en", "duration", 200_000, "2 d 7 h"),
    ],
)
def test_numbers_are_written_as_the_language_writes_them(language, filter_name, value, text):
    assert getattr(wording(language).formats, filter_name)(value) == text

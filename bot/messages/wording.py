"""Renders messages in one language. Each message is a macro in bot/templates, named as `file.macro`."""

import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bot.messages import languages, markup
from bot.messages.formats import Formats
from core.engine import Level

TEMPLATES = Path(__file__).parents[1] / "templates"

_FILTERS = (
    *("number", "percent", "gap", "ratio", "price", "money", "rough_money", "round_money", "tokens"),
    *("duration", "time", "day", "moment", "instant", "clock"),
)


class Wording:
    def __init__(self, language: str) -> None:
        self.language = language
        catalogue = languages.translations(language)
        self.gettext = catalogue.gettext
        self.formats = Formats(language, catalogue.gettext)
        self._jinja = Environment(
            loader=FileSystemLoader(TEMPLATES),
            autoescape=True,
            undefined=StrictUndefined,
            extensions=["jinja2.ext.i18n"],
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._jinja.install_gettext_translations(catalogue, newstyle=True)  # type: ignore[attr-defined]
        self._jinja.filters.update({name: getattr(self.formats, name) for name in _FILTERS})
        self._jinja.globals["Level"] = Level

    def render(self, message: str, /, **facts: object) -> str:
        file, macro = message.split(".")
        text = str(getattr(self._jinja.get_template(f"{file}.html").module, macro)(**facts))
        # Templates are indented for their readers, not for the chat's.
        return re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)^ +| +$", "", text)).strip()

    def label(self, message: str, /, **facts: object) -> str:
        """With no markup, for a button or a title."""
        return markup.plain(self.render(message, **facts))

    def warm_up(self) -> None:
        """Compile every template now, so that the first alert does not wait for it."""
        for name in self._jinja.list_templates():
            self._jinja.get_template(name).module  # noqa: B018


def wording(language: str) -> Wording:
    return _load(language if language in languages.available() else languages.ENGLISH)


_load = cache(Wording)

"""Telegram's HTML and its limits. Templates close every tag on the line that opens it."""

import html
import re
import textwrap

# Under Telegram's 4,096 and 100, leaving room for a drill's label.
_MAX_UNITS = 4000
_MAX_ENTITIES = 95
_TAG = re.compile(r"<[^>]*>")
# Telegram makes an entity of a command too.
_ENTITY = re.compile(r"<[^/]|(?<![\w<])/[a-z]")
_IN_A_SHELL = {"why": "verify", "ack": "ack", "status": "status", "health": "doctor"}
_COMMAND = re.compile(rf"(?<![^\s>])/({'|'.join(_IN_A_SHELL)})(?= )")


def plain(markup: str) -> str:
    return html.unescape(_TAG.sub("", markup))


def for_a_shell(markup: str) -> str:
    """For a reader who has no chat to send a command in."""
    return _COMMAND.sub(lambda found: f"pegwatch {_IN_A_SHELL[found[1]]}", markup)


def escaped(text: str) -> str:
    return html.escape(text, quote=False)


def fits(markup: str) -> bool:
    units = len(plain(markup).encode("utf-16-le", "replace")) // 2
    return units <= _MAX_UNITS and len(_ENTITY.findall(markup)) <= _MAX_ENTITIES


def split(markup: str) -> list[str]:
    """As few messages as will hold it, cut between lines and so never inside a tag."""
    if fits(markup):
        return [markup]
    first, *lines = (piece for line in markup.split("\n") for piece in _short_enough(line))
    parts = [first]
    for line in lines:
        if fits(longer := f"{parts[-1]}\n{line}"):
            parts[-1] = longer
        else:
            parts.append(line)
    return [part.strip() for part in parts if part.strip()]


def _short_enough(line: str) -> list[str]:
    """A line too long for any message gives up its formatting, and is cut between words."""
    return [line] if fits(line) else [escaped(part) for part in textwrap.wrap(plain(line), _MAX_UNITS // 2)]

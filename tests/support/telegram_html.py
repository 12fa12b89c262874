"""Telegram's HTML mode. Stricter than Telegram only where a mistake would reach the reader as junk."""

import re
from typing import NamedTuple

ENTITY_TYPES = {
    **dict.fromkeys(["b", "strong"], "bold"),
    **dict.fromkeys(["i", "em"], "italic"),
    **dict.fromkeys(["u", "ins"], "underline"),
    **dict.fromkeys(["s", "strike", "del"], "strikethrough"),
    **dict.fromkeys(["span", "tg-spoiler"], "spoiler"),
    "a": "text_link",
    "code": "code",
    "pre": "pre",
    "blockquote": "blockquote",
    "tg-emoji": "custom_emoji",
    "tg-time": "date_time",
}
# For each tag, its attributes and the values they may take.
REQUIRED = {
    "a": {"href": r"\S+"},
    "span": {"class": "tg-spoiler"},
    "tg-emoji": {"emoji-id": r"\d+"},
    "tg-time": {"unix": r"\d{1,10}"},
}
OPTIONAL = {
    "code": {"class": r"language-\S+"},
    "blockquote": {"expandable": ".*"},
    "tg-time": {"format": "r|w?[dD]?[tT]?"},
}
NAMED_CHARACTERS = {"lt": "<", "gt": ">", "amp": "&", "quot": '"'}

TAG = re.compile(r"""<(/?)([^\s>]*)((?:"[^"]*"|'[^']*'|[^>"'])*)(>?)""")
ATTRIBUTE = re.compile(r"""\s+([\w-]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([\w.-]+)))?""")
REFERENCE = re.compile(r"&(?:#(\d{1,8})|#[xX]([0-9a-fA-F]{1,6})|([a-zA-Z]\w*));")


class MarkupError(ValueError):
    """The text is what Telegram puts after `Bad Request: `."""

    def __init__(self, reason):
        super().__init__(f"can't parse entities: {reason}")


class Entity(NamedTuple):
    type: str
    offset: int
    length: int
    attributes: dict


class Parsed(NamedTuple):
    text: str
    entities: list[Entity]


def utf16_length(text):
    return len(text.encode("utf-16-le")) // 2


def parse(html):
    """What the reader sees, and its formatting with offsets in UTF-16 units."""
    pieces, entities, open_tags = [], [], []
    length = position = 0
    for tag in TAG.finditer(html):
        pieces.append(_unescape(html[position : tag.start()]))
        length += utf16_length(pieces[-1])
        position = tag.end()
        if not tag[1]:
            open_tags.append((tag[2].lower(), length, _read_start_tag(tag)))
            continue
        if not open_tags:
            raise MarkupError(f"Unexpected end tag {_at(tag)}")
        name, start, attributes = open_tags.pop()
        if not tag[4] or tag[3].strip():
            raise MarkupError(f"Unclosed end tag {_at(tag)}")
        if tag[2].lower() != name:
            raise MarkupError(f'Unmatched end tag {_at(tag)}, expected "</{name}>", found "</{tag[2]}>"')
        if length > start:
            entities.append(Entity(ENTITY_TYPES[name], start, length - start, attributes))
    if open_tags:
        raise MarkupError(f'Can\'t find end tag corresponding to start tag "{open_tags[-1][0]}"')
    pieces.append(_unescape(html[position:]))
    return Parsed("".join(pieces), sorted(entities, key=lambda entity: (entity.offset, -entity.length)))


def _read_start_tag(tag):
    name = tag[2].lower()
    if name not in ENTITY_TYPES:
        raise MarkupError(f'Unsupported start tag "{name}" {_at(tag)}')
    if not tag[4]:
        raise MarkupError(f"Unclosed start tag {_at(tag)}")
    if ATTRIBUTE.sub("", tag[3]).strip():
        raise MarkupError(f'Empty attribute name in the tag "{name}" {_at(tag)}')
    attributes = {key: _unescape("".join(value)) for key, *value in ATTRIBUTE.findall(tag[3])}
    allowed = REQUIRED.get(name, {}) | OPTIONAL.get(name, {})
    for key in [*REQUIRED.get(name, {}), *attributes]:
        if key not in allowed or not re.fullmatch(allowed[key], attributes.get(key, "")):
            raise MarkupError(f'Invalid attribute "{key}" in the tag "{name}" {_at(tag)}')
    return attributes


def _unescape(text):
    return REFERENCE.sub(_character, text)


def _character(reference):
    decimal, hexadecimal, name = reference.groups()
    if name in NAMED_CHARACTERS:
        return NAMED_CHARACTERS[name]
    code = 0 if name else int(decimal) if decimal else int(hexadecimal, 16)
    if not 0 < code < 0x110000 or 0xD800 <= code <= 0xDFFF:
        raise MarkupError(f'Unsupported HTML entity "{reference[0]}"')
    return chr(code)


def _at(tag):
    return f"at byte offset {len(tag.string[: tag.start()].encode())}"

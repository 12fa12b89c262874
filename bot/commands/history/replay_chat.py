"""The chat that a subscriber would have had through a replay, by the live rules and templates."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bot.delivery.in_memory import InMemoryRecipient, Message
from bot.messages import markup
from core.assets import Asset, Registry
from core.engine import BPS
from core.history.reenactment import Reenactment
from core.history.series import counted, iso
from core.notify.change import Sound


def chat_through(reenactment: Reenactment, asset: Asset, registry: Registry) -> list[Message]:
    recipient, messages = InMemoryRecipient(registry, can_edit=True, rules=asset.parameters), []
    for at, alerts in reenactment.moments():
        if alerts:
            messages += recipient.hear(alerts, at, reenactment.status(at))
        if recipient.may_edit(asset.symbol, at):
            messages += recipient.look(reenactment.status(at))
    return messages


def as_json(messages: Sequence[Message]) -> list[dict[str, object]]:
    return [
        {
            "time": iso(each.at),
            "sound": each.sound.value,
            "text": _text(each),
            "discount": None if each.bps is None else round(each.bps / BPS, 8) + 0.0,
        }
        for each in messages
    ]


def as_text(messages: Sequence[Message]) -> Iterator[str]:
    for message in messages:
        heading = f"{iso(message.at // 1)}  {message.sound.value}"
        if message.sound is Sound.EDIT:
            yield f"{heading}  {_text(message)}"
        else:
            yield from ("", heading, *(f"  │ {line}".rstrip() for line in _text(message).split("\n")))
    sounds = Counter(message.sound for message in messages)
    sent, edits = (
        counted(sounds[Sound.RING] + sounds[Sound.SILENT], "message"),
        counted(sounds[Sound.EDIT], "edit"),
    )
    yield ""
    yield f"{sent}, of which {sounds[Sound.RING]:,} rang, and {edits}."
    rung = [each.bps for each in messages if each.sound is Sound.RING and each.bps and each.news[0].gravity]
    if rung:
        worst = max(rung, key=abs)
        yield f"Worst figure rung: {abs(worst) / BPS:.2%}{' premium' if worst < 0 else ''}."


def _text(message: Message) -> str:
    return markup.plain(message.html)

"""/start with its presets and deep links, /help and /test."""

from contextlib import suppress

from aiogram import Router
from aiogram.filters import CommandObject
from aiogram.types import InlineKeyboardMarkup

from bot.access.onlookers import opened
from bot.access.talk import Talk
from bot.botapi.menu import COMMANDS, OPERATOR_COMMANDS, command
from bot.handlers.picker import add_subscriptions
from bot.messages.buttons import Subscribe, button, in_rows, keyboard, picker_button, settings_button
from bot.messages.renderer import MessageRenderer
from bot.messages.wording import Wording
from bot.parsing import typed
from bot.parsing.selection import PRESETS, in_group, select_to_follow
from core.assets import Registry
from core.events import Notice, Topic
from core.notify.plan import LONGEST_DELAY_S
from core.store.database import StoreError
from core.store.presets import follow

_BEFORE_A_DELAY = ("", "in", "en", "em")

router = Router()


@router.message(opened("sub"))
async def subscribe_linked(_: object, subject: str, talk: Talk) -> None:
    await _subscribe_to(talk, subject.split("-"))


@router.message(command("start"))
async def start(_: object, command: CommandObject, talk: Talk) -> None:
    payload, registry = (command.args or "").strip(), talk.service.registry
    # Any other payload, such as a directory's referral tag, gets the usual welcome.
    if registry.find(payload) or in_group(registry, payload):
        await _subscribe_to(talk, [payload])
    else:
        await talk.say("chat.welcome", presets(talk.words, registry), in_group=not talk.is_private)


@router.callback_query(Subscribe.filter())
async def subscribe_pressed(_: object, callback_data: Subscribe, talk: Talk) -> None:
    if callback_data.target in PRESETS:
        await _subscribe_to(talk, [callback_data.target])
        return
    symbols = (await select_to_follow(talk, [callback_data.target])).symbols
    await add_subscriptions(talk, symbols)
    await talk.note("chat.subscribed_briefly", symbols=symbols)


@router.message(command("help"))
async def help_(_: object, talk: Talk) -> None:
    is_operator = talk.chat.id in talk.service.settings.operators
    commands = COMMANDS | OPERATOR_COMMANDS if is_operator else COMMANDS
    await talk.say("chat.help", commands=commands, examples=await _examples(talk))


@router.message(command("test"))
async def send_sample(_: object, talk: Talk, command: CommandObject | None = None) -> None:
    """It rings, so it is for admins. A delayed one is owed like any alert, and tries a locked phone."""
    await talk.require_admin()
    delay_s, rest = typed.take_duration(command.args or "" if command else "")
    if rest.strip() not in _BEFORE_A_DELAY or (delay_s or 0) > LONGEST_DELAY_S:
        await talk.say(
            "loan.test_how", typed=((command and command.args) or "")[:24], longest_s=LONGEST_DELAY_S
        )
    elif delay_s and not talk.is_channel:
        await talk.change()  # so that there is a chat to owe it to
        talk.service.journal.record(Notice(topic=Topic.SAMPLE, at=talk.now + delay_s), only_chat=talk.chat.id)
        await talk.say("loan.test_later", delay_s=delay_s)
    else:
        sample = MessageRenderer(talk.words, talk.service.registry, talk.now).word_sample()
        await talk.send(sample, ring=not talk.is_channel)


def presets(words: Wording, registry: Registry) -> InlineKeyboardMarkup | None:
    labels = (
        "💵 " + words.gettext("Stablecoins"),
        "🥩 " + words.gettext("Staking tokens"),
        "🌱 " + words.gettext("Yield tokens"),
        "🌐 " + words.gettext("Everything"),
    )
    offered = [
        button(label, Subscribe(target=name))
        for name, label in zip(PRESETS, labels, strict=True)
        if in_group(registry, name)
    ]
    return keyboard([*in_rows(offered, 2), [picker_button(words)]])


async def _examples(talk: Talk) -> list[str]:
    """Each works when sent, whatever this bot watches and this chat has subscribed to."""
    first = await talk.example("{}")
    examples = [f"/subscribe {first}", "/subscribe all depeg", f"/subscribe {first} 0.4%"]
    if pegged := next((a for a in await talk.assets_own_first() if a.asset_class == "fiat"), None):
        examples.append(f"/subscribe {pegged.symbol} $0.995")
    examples += [f"/chart {first} 7d", f"/quote {first} 500", "/quiet 23:00-07:00"]
    with suppress(StoreError):
        examples += [f"/mute {first} 2h"] if first in await talk.subscriptions() else []
    return examples


async def _subscribe_to(talk: Talk, targets: list[str]) -> None:
    chosen = await select_to_follow(talk, targets)
    await talk.write(follow, chosen.classes)
    await add_subscriptions(talk, chosen.symbols)
    more = [picker_button(talk.words), settings_button(talk.words)]
    facts = {"level": None, "line_bps": None, "in_topic": talk.thread_id == (talk.chat.thread_id or 0)}
    await talk.show("chat.subscribed", keyboard([more]), assets=chosen.assets, **facts)

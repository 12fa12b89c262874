"""Every command that the bot prints works when it is sent back."""

import html
import re

import pytest

from bot.access.limits import Refusal
from bot.botapi.menu import KNOWN
from bot.messages import languages
from bot.messages.wording import TEMPLATES, wording
from core.events import Kind
from core.store import events
from tests.bot.messages.asking_samples import with_asking
from tests.bot.messages.samples import AWKWARD, STATES, about_an_asset, awkward, facts_for, status_of
from tests.bot.messages.test_templates import messages_in_use
from tests.support.running import ALICE, OPERATOR, shipped_registry

# In monospace with its arguments, or else a single word, which Telegram makes tappable.
COMMAND = re.compile(r"<code>(/[a-z][^<]*)</code>|(?<![\w<>/.:])(/[a-z]{2,})\b")


def commands_in(markup):
    return {html.unescape(whole or word) for whole, word in COMMAND.findall(markup)}


@pytest.fixture(autouse=True)
def blank_charts(monkeypatch):
    monkeypatch.setattr("bot.handlers.charts.draw_chart", lambda *_, **how: b"\x89PNG\r\n\x1a\n")


@pytest.fixture
def refusals(monkeypatch):
    raised, begin = [], Refusal.__init__

    def noted(self, macro, /, **facts):
        raised.append(macro)
        begin(self, macro, **facts)

    monkeypatch.setattr(Refusal, "__init__", noted)
    return raised


async def refused(bot, chat_id, commands, refusals):
    found = {}
    # /why needs the subscription that /unsubscribe ends.
    for command in sorted(commands, key=lambda each: (each.startswith("/unsubscribe"), each)):
        refusals.clear()
        reply = await bot.ask(chat_id, command)
        if refusals or re.search("did not understand|went wrong", reply.text):
            found[command] = reply.text
        await bot.clock.sleep(21 if command.startswith("/quote") else 2)
    return found


def printed_by_templates():
    """Each macro is rendered with sample facts. Examples that the code supplies come from the other test."""
    usdc, printed = shipped_registry().require("USDC"), set()
    for language in languages.available():
        words, seen = wording(language), set()
        for state in STATES:
            for message, facts in about_an_asset(usdc, status_of(usdc, state), language):
                printed |= commands_in(words.render(message, **facts))
                seen.add(message)
        for message in messages_in_use() - seen:
            file, name = message.split(".")
            macro = getattr(words._jinja.get_template(f"{file}.html").module, name)
            printed |= commands_in(words.render(message, **with_asking(message, facts_for(macro))))
    # Branches that the samples do not reach.
    for path in TEMPLATES.iterdir():
        printed |= set(
            re.findall(r'(?:<code>|code\("|or_type\(")(/[a-z][^"<%{]*[^"<%{ ])["<]', path.read_text())
        )
    printed = {each.replace(awkward(usdc).symbol, "USDC") for each in printed}
    return {each for each in printed if AWKWARD not in each}


@pytest.mark.slow
async def test_no_command_that_a_template_prints_is_refused(launch, refusals):
    printed = printed_by_templates()
    assert len(printed) > 25
    assert {each.split()[0][1:] for each in printed} <= KNOWN
    symbols = {word for each in printed for word in each.split()[1:] if shipped_registry().find(word)}
    async with launch("USDC", *symbols) as bot:
        await bot.ask(OPERATOR, "/subscribe all")
        await bot.move("USDC", 1300, seconds=90)
        # A sample's alert was never stored, so its id is swapped for a real one.
        alert_id = (await bot.service.db.read(events.alerts, [Kind.TRANSITION]))[0][1].id
        printed = {re.sub(r"^/why [0-9a-z]{8}$", f"/why {alert_id}", each) for each in printed}
        assert await refused(bot, OPERATOR, printed, refusals) == {}


@pytest.mark.slow
@pytest.mark.parametrize("first", ["/help", "/subscribe msol"])
async def test_examples_fit_a_bot_that_watches_little_and_a_chat_that_is_new(launch, api, refusals, first):
    async with launch("PYUSD", "mSOL") as bot:
        await bot.ask(ALICE, first)
        for name in sorted(KNOWN - {"board"}):
            for rest in ("", "zzz", "pyusd msol", "1s"):
                api.say(ALICE, f"/{name} {rest}" if name != "subscribe" or rest[:1] != "p" else "/list")
                await bot.clock.sleep(1.5)
        for typed in (
            "/subscribe depeg",
            "/subscribe msol $9",
            "/board zzz",
            "/timezone cst",
            "/timezone madird",
            "/timezone London, UK",
            "warn me if pyusd goes under 0,98",
            "alert me when msol is at 150.5",
            "should i sell 5k msol?",
            "unmute pyusd",
        ):
            await bot.ask(ALICE, typed)
        await bot.ask(ALICE, first)
        examples = {each for sent in api.messages(ALICE) for each in commands_in(sent.html) if " " in each}
        assert len(examples) > 12
        assert await refused(bot, ALICE, examples, refusals) == {}

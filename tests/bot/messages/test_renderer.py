from bot.messages import markup
from bot.messages.renderer import MessageRenderer
from bot.messages.wording import wording
from core.engine import Level
from core.events import Alert, Kind
from core.notify.change import Change, ChangeKind, Item
from tests.bot.messages.samples import NOW, status_of
from tests.support.running import shipped_registry


def item(symbol, story, state, blind_for_s=900):
    status = status_of(shipped_registry().require(symbol), state).model_copy(update={"incident": None})
    return Item(news=[Change(story, Alert(kind=Kind(story), status=status, blind_since=NOW - blind_for_s))])


def test_what_is_falling_fast_keeps_its_state_word_among_many():
    def falling_fast(symbol):
        status = status_of(shipped_registry().require(symbol), "DEPEG")
        trouble = status.troubles[0].model_copy(update={"heading_to": Level.CRITICAL})
        return Item(
            changes=[Change(ChangeKind.WORSE, Alert(kind=Kind.STANDING, status=status), about=trouble)]
        )

    items = [falling_fast(symbol) for symbol in ("PYUSD", "USDS", "USDT")]
    _, html = MessageRenderer(wording("en"), shipped_registry(), NOW).word(items)
    *lines, _ = markup.plain(html).splitlines()
    assert len(lines) == 3 and all("falling fast" in line and line.endswith("(DEPEG)") for line in lines)


def test_a_list_of_unseen_assets_gives_the_longest_outage():
    items = [item("PYUSD", ChangeKind.BLIND, "UNKNOWN"), item("USDS", ChangeKind.BLIND, "UNKNOWN", 1800)]
    for in_order in (items, items[::-1]):
        _, html = MessageRenderer(wording("en"), shipped_registry(), NOW).word(in_order)
        assert "2 assets UNKNOWN: out of sight for 30 min" in markup.plain(html)


def test_assets_are_counted_together_only_where_several_have_the_same_news():
    items = [item(symbol, ChangeKind.BLIND, "UNKNOWN") for symbol in ("PYUSD", "USDS")]
    items.append(item("jitoSOL", ChangeKind.SIGHT_BACK, "PEGGED"))
    covered, html = MessageRenderer(wording("en"), shipped_registry(), NOW).word(items)
    text = markup.plain(html)
    assert len(covered) == 3
    assert "2 assets UNKNOWN" in text and "jitoSOL PEGGED: back in sight" in text

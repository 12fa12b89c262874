import pytest

from bot.handlers import subscriptions
from core.store import chats
from tests.support.running import ALICE, first_lines, shipped_registry

MINT = {asset.symbol: asset.mint for asset in shipped_registry().known}


@pytest.fixture
async def bot(launch):
    async with launch("USDC", "PYUSD", "jitoSOL", "hyloSOL+", "USD*", "sHYUSD", warm_up_s=0) as running:
        yield running


async def stored(bot, chat_id=ALICE):
    rows = await bot.service.db.run(chats.subscriptions, chat_id)
    return {row.asset: (row.min_level, row.line_bps) for row in rows}


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("$usdc,JITOSOL depeg", {"USDC": (2, None), "jitoSOL": (2, None)}),
        (MINT["PYUSD"], {"PYUSD": (1, None)}),
        ("lst Critical", {"jitoSOL": (3, None), "hyloSOL+": (3, None)}),
        ("usd* and hylosol+ black-swan", {"USD*": (4, None), "hyloSOL+": (4, None)}),
        ("jitoSOL 0,4%", {"jitoSOL": (2, 40)}),
        ("10 bps usdc, jitosol", {"USDC": (1, 10), "jitoSOL": (1, 10)}),
    ],
)
async def test_subscribe_takes_what_people_type(bot, typed, expected):
    await bot.ask(ALICE, f"/Subscribe {typed}")
    assert await stored(bot) == expected


async def test_the_token_called_lst_is_not_taken_for_its_whole_class(launch):
    async with launch("LST", "jitoSOL", warm_up_s=0) as bot:
        await bot.ask(ALICE, "/subscribe lst")
        await bot.ask(ALICE, "/mute LST 2h")
        rows = await bot.service.db.run(chats.subscriptions, ALICE)
    assert {row.asset: bool(row.muted_until) for row in rows} == {"LST": True, "jitoSOL": False}


async def test_what_cannot_be_subscribed_is_refused_with_the_reason(bot):
    for typed, reason in {
        "jitosl": "Did you mean jitoSOL?",
        "sUSD": "retired",
        "fx": "watches no assets in fx",
        "usdc 40": "40% or 40bps",
        "usdc 0.001%": "between 0.05% and 90.00%",
        "usdc depeg 1%": "one level or one line",
        "depeg": "Try it like this",
        "<b>x</b>": "no asset called <b>x</b>",
        "usdc " * 101: "over 100 words",
    }.items():
        assert reason in (await bot.ask(ALICE, f"/subscribe {typed}")).text
    assert await bot.service.db.run(chats.get, ALICE) is None


async def test_a_subscribe_that_is_not_wholly_understood_changes_nothing(bot):
    reply = await bot.ask(ALICE, "/subscribe usdc pyuds")
    assert "Did you mean PYUSD? Nothing was changed" in reply.text
    assert await stored(bot) == {}


async def test_a_renamed_token_answers_to_both_names(bot):
    await bot.ask(ALICE, f"/subscribe {shipped_registry().require('sHYUSD').aliases[0]}")
    assert list(await stored(bot)) == ["sHYUSD"]


async def test_personal_lines_past_the_limit_change_nothing(bot, monkeypatch):
    monkeypatch.setattr(subscriptions, "MAX_LINES", 2)
    assert "2 personal lines" in (await bot.ask(ALICE, "/subscribe all 1%")).text
    assert await stored(bot) == {}


async def test_list_and_unsubscribe_cover_an_asset_that_has_since_been_switched_off(bot):
    await bot.service.db.run(chats.subscribe, ALICE, "mSOL")
    await bot.service.db.run(chats.subscribe, ALICE, "GONE")
    await bot.ask(ALICE, "/subscribe usdc pyusd depeg")
    listed = (await bot.ask(ALICE, "/list")).text
    assert "From DEPEG\nPYUSD, USDC" in listed and "no alerts: GONE, mSOL" in listed
    await bot.ask(ALICE, "/unsubscribe msol usdc")
    assert set(await stored(bot)) == {"PYUSD", "GONE"}
    await bot.ask(ALICE, "/unsubscribe all")
    assert await stored(bot) == {}


async def test_setting_up_takes_two_taps(bot):
    welcome = await bot.ask(ALICE, "/start")
    await bot.press(welcome, "Stablecoins")
    assert set(await stored(bot)) == {"USDC", "PYUSD"}
    assert "Subscribed to USDC, PYUSD" in welcome.text


async def test_the_picker_is_edited_in_place_and_keeps_levels_already_chosen(bot, api):
    await bot.ask(ALICE, "/subscribe jitosol depeg")
    picker = await bot.ask(ALICE, "/subscribe")
    for button in ("Staking tokens · 1/2", "All", "✅ hyloSOL+", "Back", "Yield", "USD*"):
        await bot.press(picker, button)
    assert await stored(bot) == {"jitoSOL": (2, None), "USD*": (1, None)}
    assert api.last(ALICE) is picker


@pytest.mark.parametrize("symbol", ["hyloSOL+", "USD*"])
async def test_a_shared_card_links_to_a_one_tap_subscription(bot, api, symbol):
    api.inline(ALICE, symbol.lower())
    (answer,) = await api.wait_for(lambda: api.inline_answers)
    card = answer.results[0]
    payload = card["reply_markup"]["inline_keyboard"][0][0]["url"].partition("?start=")[2]
    assert symbol in card["title"] and answer.cache_time <= 10
    assert payload.replace("_", "").isalnum() and len(payload) <= 64
    await bot.ask(ALICE, f"/start {payload}")
    assert list(await stored(bot)) == [symbol]


@pytest.mark.slow
async def test_a_personal_line_has_its_own_dwell_and_hysteresis_besides_the_levels_above_it(launch):
    async with launch("jitoSOL", database_url="sqlite:///lines.db") as bot:
        await bot.ask(ALICE, "/subscribe jitosol 0.6%")
        bot.world.bad_quote("jitoSOL", 500)
        assert await bot.move("jitoSOL", 45, seconds=400) == []
        (crossed,) = await bot.move("jitoSOL", 70)
        assert "crossed your 0.60% line" in crossed.text
        await bot.restart()
        assert await bot.move("jitoSOL", 50, seconds=400) == []
        assert "jitoSOL DEPEG" in (await bot.move("jitoSOL", 300))[0].text
        last = first_lines(await bot.move("jitoSOL", 0))
        assert any("back inside your 0.60% line" in line for line in last)
        assert "PEGGED" in last[-1]


async def test_subscribing_to_all_keeps_earlier_levels_and_lines(bot):
    for typed in ("usdc depeg", "jitosol 0.4%", "all"):
        await bot.ask(ALICE, f"/subscribe {typed}")
    assert (await stored(bot)).items() >= {"USDC": (2, None), "jitoSOL": (2, 40), "PYUSD": (1, None)}.items()


async def test_an_unsubscribe_that_is_not_wholly_understood_removes_nothing(bot):
    await bot.ask(ALICE, "/subscribe usdc pyusd")
    assert "Nothing was changed" in (await bot.ask(ALICE, "/unsubscribe all except usdc")).text
    assert len(await stored(bot)) == 2


@pytest.mark.slow
async def test_a_line_beyond_black_swan_is_announced_too(bot):
    await bot.ask(ALICE, "/subscribe usdc 20%")
    assert "BLACK_SWAN" in (await bot.move("USDC", 1200))[0].text
    assert "crossed your 20.00% line" in (await bot.move("USDC", 2150, seconds=300))[0].text

"""A community's own board, an operator's note, and the link from an alert to its incident."""

import pytest

from core.store.incidents import latest
from tests.support.running import ALICE, GROUP, OPERATOR

ADMIN = 77
SITE = "https://status.example.com"


async def test_a_board_of_one_asset_shows_no_other_coins_depeg(bot, api):
    api.admins[GROUP] = {ADMIN}
    board = await bot.ask(GROUP, "/board jitosol", user_id=ADMIN)
    await bot.restart()
    await bot.clock.sleep(100)
    edits = len(board.edits)
    await bot.move("PYUSD", 100, seconds=100)
    assert board.pinned and board.text.startswith("📌 The peg holds") and len(board.edits) == edits
    await bot.move("jitoSOL", 300)
    assert "In stress: 1" in board.text and "jitoSOL DEPEG" in board.text and "PYUSD" not in board.text


async def test_a_bare_board_is_of_the_one_asset_that_a_chat_follows(bot):
    await bot.ask(ALICE, "/subscribe jitosol")
    assert "USDC" not in (await bot.ask(ALICE, "/board")).text
    await bot.clock.sleep(5)
    assert "USDC" in (await bot.ask(ALICE, "/board all")).text


async def test_a_board_with_a_word_that_is_no_asset_changes_nothing(bot):
    board = await bot.ask(ALICE, "/board usdc pyusd")
    assert "zzz" in (await bot.ask(ALICE, "/board usdc zzz")).text
    await bot.move("PYUSD", 100)
    assert board.pinned and "PYUSD DEPEG" in board.text and "jitoSOL" not in board.text


async def test_a_board_says_that_its_asset_is_no_longer_watched(bot):
    board = await bot.ask(ALICE, "/board pyusd")
    await bot.service.apply(bot.registry.watching(["USDC"]))
    await bot.clock.sleep(10)
    assert "PYUSD UNKNOWN: it is no longer watched" in board.text and "holds" not in board.text


async def test_the_board_says_that_the_price_is_back_while_a_black_swan_awaits_review(bot):
    board = await bot.ask(ALICE, "/board")
    await bot.move("PYUSD", 1300)
    assert "In stress: 1" in board.text
    await bot.move("PYUSD", 0)
    assert board.text.startswith("📌 The price is back") and "BLACK_SWAN awaits review" in board.text


async def test_a_note_reaches_the_alert_by_an_edit_and_can_be_corrected_and_withdrawn(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    board = await bot.ask(ALICE, "/board")
    (alert,) = await bot.move("PYUSD", 100)
    for typed, shown in (
        ("Minting is paused", ["Minting is paused"]),
        ("It resumed", ["It resumed"]),
        ("off", []),
    ):
        await bot.ask(OPERATOR, f"/note pyusd {typed}")
        assert await bot.heard(ALICE, 80) == []
        assert [line.removeprefix("📝 ") for line in alert.text.splitlines() if "📝" in line] == shown
        assert [line.removeprefix("📝 PYUSD: ") for line in board.text.splitlines() if "📝" in line] == shown


@pytest.mark.slow
async def test_a_note_outlasts_a_restart_follows_a_deeper_fall_and_ends_with_its_incident(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    await bot.move("PYUSD", 100)
    await bot.ask(OPERATOR, "/note PYUSD: Minting is paused")
    await bot.restart()
    assert "📝 Minting is paused" in (await bot.move("PYUSD", 300, seconds=240))[-1].text
    await bot.move("PYUSD", 0)
    assert "📝" not in (await bot.move("PYUSD", 100))[-1].text
    assert [each.incident.note for each in await bot.service.db.read(latest, None, 5)] == [
        "",
        "Minting is paused",
    ]


async def test_a_note_reaches_the_message_that_many_assets_share(launch):
    coins = "USDG", "PYUSD", "USDS"
    async with launch(*coins) as bot:
        await bot.ask(ALICE, "/subscribe all")
        for coin in coins:
            bot.world.set_discount(coin, 100)
        shared = (await bot.heard(ALICE, 240))[-1]
        await bot.ask(OPERATOR, "/note usds One pool was drained")
        assert await bot.heard(ALICE, 80) == []
    assert "3 of your assets" in shared.text and "📝 USDS: One pool was drained" in shared.text


async def test_a_note_is_one_line_of_text(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    (alert,) = await bot.move("PYUSD", 100)
    await bot.ask(OPERATOR, "/note pyusd <b>a</b> & b\n✅ PYUSD\u202e PEGGED")
    await bot.clock.sleep(80)
    assert alert.text.endswith("\n📝 <b>a</b> & b ✅ PYUSD PEGGED")


async def test_a_note_is_refused_from_a_stranger_with_no_incident_or_past_its_limit(bot):
    assert "no open incident" in (await bot.ask(OPERATOR, "/note pyusd Early")).text
    await bot.move("PYUSD", 100)
    assert "operators" in (await bot.ask(ALICE, "/note pyusd All is well")).text
    assert (
        "201 characters, and the limit is 200" in (await bot.ask(OPERATOR, f"/note pyusd {'x' * 201}")).text
    )
    assert "zzz" in (await bot.ask(OPERATOR, "/note zzz Hello")).text
    assert "PYUSD: no note" in (await bot.ask(OPERATOR, "/note")).text


async def test_with_a_public_address_an_alert_and_its_recovery_link_to_the_incident(launch):
    async with launch("PYUSD", public_url=f"{SITE}/") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        board = await bot.ask(ALICE, "/board")
        heard = await bot.move("PYUSD", 100) + await bot.move("PYUSD", 0)
        (incident,) = await bot.service.db.read(latest, None, 5)
    assert [f'href="{SITE}/incidents/{incident.id}"' in each.html for each in heard] == [True, True]
    assert f'href="{SITE}/assets/PYUSD"' in board.html

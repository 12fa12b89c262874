"""The demo, in virtual time. tests/process has it as a real command."""

import asyncio
import re
from contextlib import asynccontextmanager, closing

import pytest

from bot.botapi.menu import KNOWN
from bot.demo import show
from bot.demo.upstreams import WorldTransport
from bot.demo.upstreams.routes import NO_SOCKET
from core.events import Kind
from core.receipts import differences
from core.settings import Settings
from core.store import events
from core.store.database import Database
from tests.support.direct_client import direct_if_simulated
from tests.support.running import OPERATOR, shipped_registry

WALLET = "1" * 32
CAST = ("USDC", "PYUSD", "USDe", "jitoSOL")


@pytest.fixture
def play(clock, monkeypatch, capsys, tmp_path):
    @asynccontextmanager
    async def with_no_sockets(world):
        monkeypatch.setattr("bot.app.new_client", lambda _: direct_if_simulated(WorldTransport(world)))
        yield NO_SOCKET

    async def play(*typed, watching=("default",), **settings):
        monkeypatch.setattr(show, "serve", with_no_sockets)
        monkeypatch.setattr(show, "load_registry", lambda _: shipped_registry().watching(watching))
        lines = asyncio.Queue()
        for line in (*typed, None):
            lines.put_nowait(line)
        monkeypatch.setattr(show, "_lines_from_stdin", lambda: lines)
        monkeypatch.setattr(show, "configure_logging", lambda _: None)
        monkeypatch.setattr(show.tempfile, "tempdir", str(tmp_path))
        await show.Show(Settings(**settings), clock, tmp_path / "demo.db").run()
        return capsys.readouterr().out

    return play


@pytest.mark.slow
async def test_it_tells_its_story_and_every_transition_verifies(play, tmp_path):
    printed = await play()
    story = (
        "› /hold",
        r"DEPEG 0.50% \(\$0.9950\): rings",
        "jitoSOL is PEGGED",
        "PYUSD DEPEG: ",
        "Your 50,000 .* have lost",
        "1 of your 26 is in trouble",
        "This is a drill",
        "because its gap",
        "chart.png",
        "lost sight of it during DEPEG",
        "PYUSD PEGGED: recovered",
        "› /history",
        r"Your Kamino loan is 0.9\d% from liquidation",
    )
    assert len(printed.replace("│", "").split()) < 650
    assert re.search(".*".join(story), printed, re.DOTALL)
    assert "jitoSOL DRIFT" not in printed

    with closing(Database(f"sqlite:///{tmp_path}/demo.db")) as db:
        receipts = [db.call(events.find, a.id).receipt for _, a in db.call(events.alerts, [Kind.TRANSITION])]
    assert len(receipts) >= 3 and not any(map(differences, receipts))


@pytest.mark.slow
async def test_a_mistyped_control_changes_nothing_and_says_how_to_type_it(play):
    printed = await play("drop FOO 5", "drop USDC 150", "drop USDC -2")
    assert printed.count("Nothing changed") == 2 and "USDC now sells 2% over" in printed


@pytest.mark.slow
async def test_every_command_and_button_works_in_its_terminal(play, no_logged_crashes):
    typed = ["/start", "1", *(f"/{name}" for name in sorted(KNOWN)), "/chart pyusd 1h", f"/wallet {WALLET}"]
    printed = await play(
        *typed, "/quote jitosol 5k", "drop usdt 1", "pause msol", watching=(*CAST, "USDT", "mSOL")
    )
    answers = re.split(r"(?m)^› ", printed)[1:]
    assert all("│" in answer for answer in answers)
    for sign in ("(edited)", "chart.png", "12,000 PYUSD", "5,000 jitoSOL now pays", "USDT DEPEG"):
        assert sign in printed
    assert "mSOL HALTED" in printed


@pytest.mark.slow
async def test_with_a_token_operators_get_it_marked_as_a_drill_and_the_real_database_is_untouched(
    play, api, tmp_path
):
    real = tmp_path / "real.db"
    await play(
        watching=CAST,
        telegram_token=api.token,
        telegram_url=api.url,
        operators=[OPERATOR],
        database_url=f"sqlite:///{real}",
    )
    assert any("PYUSD DEPEG" in sent.text for sent in api.sent)
    assert all(sent.chat_id == OPERATOR and sent.text.startswith("🧪 DRILL") for sent in api.sent)
    assert not real.exists()

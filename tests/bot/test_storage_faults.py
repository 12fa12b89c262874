"""The whole bot, while its database is deleted, replaced, emptied, pooled or stopped."""

import asyncio
import shutil
from contextlib import closing, suppress

import pytest

from bot.doctor.advice import Verdict
from bot.doctor.database import check_database
from bot.startup.lost_database import report_if_emptied
from core.errors import UserError
from core.events import Topic
from core.sources.transport.http import new_client
from core.store import chats
from core.store.copy import copy_database
from core.store.database import Database
from core.store.journal import Journal
from core.store.leadership import Leadership
from core.store.outbox import Audience
from tests.core.store.builders import stored_events, subscribe
from tests.core.store.outages import unreachable
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, BOB, OPERATOR, Running
from tests.support.servers import through_pgbouncer
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_storage


@pytest.fixture
def file(tmp_path):
    return tmp_path / "store" / "pegwatch.db"


@pytest.fixture
def bot(clock, file):
    return Running(clock, BotApi(), f"sqlite:///{file}", ["USDC"])


def subscribers(path):
    with closing(Database(f"sqlite:///{path}")) as db:
        return [chat for chat in (ALICE, BOB) if db.call(chats.subscriptions, chat)]


def backup_of(bot, path):
    with (
        closing(Database(bot.settings.database_url)) as source,
        closing(Database(f"sqlite:///{path}")) as copy,
    ):
        copy_database(source, copy)
    return path


def told(bot):
    return [message.text for message in bot.api.messages(OPERATOR)]


def remove_all(file):
    for each in file.parent.glob("pegwatch.db*"):
        each.unlink()


@pytest.mark.parametrize(
    "lose",
    [lambda file: file.unlink(), remove_all, lambda file: shutil.rmtree(file.parent)],
    ids=["the file", "with its log", "its folder"],
)
async def test_a_deleted_file_is_written_again_and_operators_are_told(bot, file, clock, lose):
    async with bot.running(warm_up_s=2):
        await bot.ask(ALICE, "/subscribe USDC")
        lose(file)
        [notice] = await bot.heard(OPERATOR, 12)
        assert "deleted or moved. Nothing is lost" in notice.text
        await bot.ask(BOB, "/subscribe USDC")
        with pytest.raises(UserError, match="already running"):
            async with Leadership(Database(bot.settings.database_url), clock).held():
                pass
        await bot.restart()
        assert await bot.heard(OPERATOR, 6) == []
    assert subscribers(file) == [ALICE, BOB]
    assert file.stat().st_mode & 0o077 == 0


async def test_a_file_deleted_just_before_a_restart_is_saved_too(bot, file, clock):
    async with bot.running(warm_up_s=2):
        await bot.ask(ALICE, "/subscribe USDC")
        remove_all(file)
        await bot.restart()
        await clock.sleep(3)
    assert subscribers(file) == [ALICE]
    assert ["Nothing is lost" in text for text in told(bot)] == [True]


async def test_a_deleted_log_is_folded_into_the_file(bot, file, clock, tmp_path):
    async with bot.running(warm_up_s=2):
        await bot.ask(ALICE, "/subscribe USDC")
        file.with_name("pegwatch.db-wal").unlink()
        await clock.sleep(6)
        await bot.ask(BOB, "/subscribe USDC")
        assert subscribers(backup_of(bot, tmp_path / "backup.db")) == [ALICE, BOB]


async def test_a_replaced_file_is_left_alone_and_the_bot_runs_on_a_saved_copy(bot, file, tmp_path):
    async with bot.running(warm_up_s=2):
        backup = backup_of(bot, tmp_path / "backup.db")
        await bot.ask(ALICE, "/subscribe USDC")
        theirs = backup.read_bytes()
        backup.replace(file)
        [notice] = await bot.heard(OPERATOR, 7)
        await bot.ask(BOB, "/subscribe USDC")
        assert "replaced" in bot.app.health.problems()["database"]
    [saved] = file.parent.glob("pegwatch-saved-*.db")
    assert str(saved) in notice.text
    assert file.read_bytes() == theirs
    assert (subscribers(saved), subscribers(file)) == ([ALICE, BOB], [])


async def test_a_backup_copied_over_the_file_stops_the_bot_and_is_not_damaged(bot, file, clock, tmp_path):
    await bot.start()
    await bot.ask(ALICE, "/subscribe USDC")
    backup = backup_of(bot, tmp_path / "backup.db")
    await bot.ask(BOB, "/subscribe USDC")
    shutil.copyfile(backup, file)
    await clock.sleep(7)
    with pytest.raises(UserError, match="was overwritten while in use"):
        await bot.stop()
    assert file.read_bytes() == backup.read_bytes()
    assert subscribers(file) == [ALICE]


async def test_while_no_copy_can_be_saved_operators_are_told_once_not_to_restart(bot, file, clock):
    async with bot.running(warm_up_s=2):
        await bot.ask(ALICE, "/subscribe USDC")
        shutil.rmtree(file.parent)
        file.parent.touch()
        [notice] = await bot.heard(OPERATOR, 20)
        assert "Do not restart me" in notice.text
        assert "no copy can be saved" in bot.app.health.problems()["database"]
        file.parent.unlink()
        [notice] = await bot.heard(OPERATOR, 7)
        assert "Nothing is lost" in notice.text
        assert "database" not in bot.app.health.problems()
    assert subscribers(file) == [ALICE]


async def test_a_start_on_an_empty_database_where_there_was_one_is_told_once(bot, file, clock):
    async with bot.running(warm_up_s=3):
        assert told(bot) == []
    remove_all(file)
    async with bot.running(warm_up_s=3):
        await bot.restart()
        await clock.sleep(3)
    [notice] = told(bot)
    assert "started on an empty database" in notice


@pytest.mark.parametrize("menu", [(), ("start", "help"), ("start", "subscribe", "thresholds", "why")])
async def test_where_the_whole_volume_is_lost_telegram_s_menu_shows_that_the_bot_has_run(db, clock, menu):
    async with BotApi() as api, new_client() as client:
        api.commands["default", ""] = dict.fromkeys(menu, "A command")
        settings = Running(clock, api, str(db.url), ["USDC"]).settings
        await report_if_emptied(settings, db, Journal(db, Audience(), clock), client, clock)
    assert [event.topic for event in stored_events(db)] == [Topic.DATABASE_EMPTY] * ("why" in menu)


async def test_a_pooler_in_transaction_mode_is_refused_by_name_and_by_doctor_too(postgres_url, clock):
    url = through_pgbouncer(postgres_url, "transaction")
    for _ in range(2):
        with pytest.raises(UserError, match="pooler in transaction mode, such as PgBouncer"):
            await Running(clock, BotApi(), url, ["USDC"]).start()
    finding = check_database(url)
    assert (finding.verdict, "PgBouncer" in finding.text) == (Verdict.FAULT, True)


async def test_a_shared_session_that_passes_for_our_own_still_yields_one_leader(
    postgres_url, clock, monkeypatch
):
    monkeypatch.setattr(Database, "require_own_session", lambda _: None)
    url = through_pgbouncer(postgres_url, "transaction")
    with closing(Database(url)) as first, closing(Database(url)) as second:
        first.migrate()
        async with Leadership(first, clock).held():
            with pytest.raises(UserError, match="pooler"):
                async with Leadership(second, clock).held():
                    pass


async def test_stock_pgbouncer_in_session_mode_serves_a_leader_and_its_standby(postgres_url, clock):
    url, api = through_pgbouncer(postgres_url, "session"), BotApi()
    assert check_database(url).verdict is Verdict.OK
    leader, standby = (Running(clock, api, url, ["USDC"]) for _ in range(2))
    standby.world = leader.world
    async with leader.running():
        await leader.ask(ALICE, "/subscribe USDC")
        taking_over = asyncio.create_task(standby.start())
        assert len(await leader.move("USDC", 100, seconds=90)) == 1
        assert not taking_over.done()
        timeout = await leader.service.db.run(
            lambda s: s.connection().exec_driver_sql("SHOW lock_timeout").scalar()
        )
        assert timeout == "10s"
    await taking_over
    assert "USDC" in (await standby.ask(ALICE, "/list")).text
    await standby.stop()


@pytest.mark.parametrize("sent_first", [0, 5], ids=["while idle", "in a fan-out"])
async def test_operators_hear_within_ten_seconds_that_postgres_has_stopped(postgres_url, clock, sent_first):
    bot, crowd = Running(clock, BotApi(latency=0.2), postgres_url, ["USDC"]), range(1000, 1025)

    def reached():
        return sum(bool(bot.api.messages(chat)) for chat in crowd)

    async with bot.running():
        with closing(Database(postgres_url)) as db:
            subscribe(db, *crowd)
        bot.world.set_discount("USDC", 100 if sent_first else 0)
        await until(clock, lambda: reached() >= sent_first, step_s=0.1)
        with unreachable(db):
            assert reached() < len(crowd)
            with suppress(AssertionError):
                await until(clock, lambda: told(bot), limit_s=10)
            at_ten_seconds = told(bot)
            await clock.sleep(10)
        await clock.sleep(20)
        assert ["database is failing" in text for text in at_ten_seconds] == [True]
        assert ["works again" in text for text in told(bot)] == [False, True]
        assert {len(bot.api.messages(chat)) for chat in crowd} == {1 if sent_first else 0}

import time
from itertools import pairwise

import pytest

from tests.process.fan_out import MOST_DOUBLED_BY_A_KILL, FanOut
from tests.support.processes import until

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def test_kills_during_a_fan_out_lose_no_alert_and_double_only_sends_in_flight(stage):
    fan_out = FanOut(stage, 300)
    doubled = [0]
    for kill_at in (1, 140, 270):
        bot = await stage.start("run")
        await fan_out.reaches(kill_at, bot)
        await bot.kill()
        assert len(fan_out.copies) < 300
        doubled.append(fan_out.doubled)
    await fan_out.finishes(await stage.start("run"))

    # What a kill doubles shows during the next run.
    doubled.append(fan_out.doubled)
    assert max(after - before for before, after in pairwise(doubled)) <= MOST_DOUBLED_BY_A_KILL
    assert fan_out.doubled > 0, "no kill caught a send in flight"


class TestFailover:
    @pytest.fixture
    def database_url(self, postgres_url):
        return postgres_url

    async def test_each_standby_takes_over_a_fan_out_within_15_s_and_loses_no_alert(self, stage):
        fan_out = FanOut(stage, 300)
        stage.world.set_discount("USDC", 0)
        bots = [await stage.start("run") for _ in range(3)]
        await bots[0].until(lambda: sum("standing by" in bot.output for bot in bots) == 2)
        stage.world.set_discount("USDC", 100)

        doubled = [0]
        for kill_at in (60, 200):
            leader = await leader_of(bots)
            await fan_out.reaches(kill_at, leader)
            await leader.kill()
            bots.remove(leader)
            killed_at, reached = time.monotonic(), len(fan_out.copies)
            doubled.append(fan_out.doubled)
            # Beyond what the dead leader may have had on the wire.
            await fan_out.reaches(reached + MOST_DOUBLED_BY_A_KILL + 1, await leader_of(bots))
            assert time.monotonic() - killed_at < 15
        await fan_out.finishes(await leader_of(bots))

        doubled.append(fan_out.doubled)
        assert doubled[1] == 0, "two instances sent at once"
        assert max(after - before for before, after in pairwise(doubled)) <= MOST_DOUBLED_BY_A_KILL


async def leader_of(bots):
    (leader,) = await until(lambda: [bot for bot in bots if "Watching" in bot.output])
    return leader

import pytest

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def test_the_demo_says_that_its_clock_is_fast_alerts_and_ends_by_itself(stage):
    demo = await stage.start("demo", telegram_token="")
    assert await demo.exit_code() == 0
    assert "times faster" in demo.output and "PYUSD DEPEG" in demo.output and "Traceback" not in demo.output
    assert not stage.api.requests and not stage.world.requests

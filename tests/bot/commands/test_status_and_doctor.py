"""The two commands as a newcomer runs them: the real program, with every address on loopback."""

import asyncio
import json
import os
import re
import socket
from pathlib import Path

import pytest
from pytest import approx

from bot.demo.upstreams import Weather, World, addresses, serve
from core.clock import Clock
from tests.support.processes import PEGWATCH
from tests.support.rig import registry_with

pytestmark = [pytest.mark.real_time, pytest.mark.slow]

SNAPSHOT_KEYS = {
    *("asset", "class", "state", "reason", "discount", "discount_raw", "intrinsic_usd", "market_usd"),
    *("intrinsic_sol", "market_sol", "collateral_ratio", "confidence", "verified", "since", "updated_at"),
}


def point_at(base_url):
    settings = addresses(base_url) | {"telegram_url": base_url, "jupiter_rps": "20"}
    lines = (
        f"PEGWATCH_{name.upper()}={value if isinstance(value, str) else ','.join(value)}"
        for name, value in settings.items()
    )
    Path(".env").write_text("\n".join(lines))


@pytest.fixture
async def world():
    world = World(registry_with(), Clock())
    world.jupiter_limit = None
    async with serve(world) as base_url:
        point_at(base_url)
        yield world


@pytest.fixture
def no_network():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        point_at(f"http://127.0.0.1:{not_listening.getsockname()[1]}")
        yield


async def pegwatch(*arguments, **environ):
    """The exit code, stdout and stderr."""
    inherited = {k: v for k, v in os.environ.items() if not k.upper().endswith(("_PROXY", "_COLOR"))}
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        PEGWATCH, *arguments, env=inherited | {"COLUMNS": "80"} | environ, stdout=pipe, stderr=pipe
    )
    out, err = await child.communicate()
    return child.returncode, out.decode(), err.decode()


async def test_status_lists_every_default_asset_worst_first_and_leaves_no_file(world, tmp_path):
    world.set_discount("PYUSD", 300)
    code, out, err = await pegwatch("status")
    _, *lines, credit = out.splitlines()
    rows = [line.split() for line in lines if not line.startswith(" ")]
    assert (code, err) == (0, "")
    assert "Powered by Jupiter" in credit
    assert next(row for row in rows if row[0] == "USDC")[-2:] == ["oracle", "price"]
    assert rows[0] == ["PYUSD", "UNKNOWN", "3.00%", "$0.9700", "$1.0000", "unconfirmed"]
    # EURC is UNKNOWN at weekends.
    assert [row[1] for row in rows[1:] if row[0] != "EURC"] == ["PEGGED"] * 24
    assert [path.name for path in tmp_path.iterdir()] == [".env"]


async def test_status_as_json_gives_snapshots_of_the_assets_named(world):
    world.set_discount("jitoSOL", 250)
    code, out, _ = await pegwatch("status", "$usdc,", "JITOSOL", "jlp", "--json")
    snapshots = {each["asset"]: each for each in json.loads(out)}
    assert (code, snapshots.keys()) == (0, {"USDC", "jitoSOL", "JLP"})
    usdc, jito = snapshots["USDC"], snapshots["jitoSOL"]
    assert usdc.keys() >= SNAPSHOT_KEYS
    assert (usdc["state"], usdc["reason"], usdc["market_sol"]) == ("PEGGED", None, None)
    assert (jito["state"], jito["reason"], jito["discount"]) == ("UNKNOWN", "unconfirmed", approx(0.025))
    assert jito["intrinsic_usd"] == approx(jito["intrinsic_sol"] * world.sol_usd)


async def test_status_shows_the_side_that_it_knows_when_one_source_is_down(world):
    world.set_weather("jupiter", Weather.DOWN)
    code, out, _ = await pegwatch("status", "jitoSOL", COLUMNS="200")
    assert code == 0
    assert f"{world.rate('jitoSOL'):.4f} SOL" in out
    assert "market source (Jupiter): the source is not answering (HTTP 503)" in out


async def test_status_with_no_network_is_one_line_that_points_to_the_demo(no_network):
    code, out, err = await pegwatch("status")
    (line,) = err.splitlines()
    assert (bool(code), out) == (True, "")
    assert "No source can be reached" in line
    assert "pegwatch demo" in line


async def test_status_as_json_with_no_network_still_gives_a_program_its_list(no_network):
    code, out, err = await pegwatch("status", "USDC", "--json")
    (usdc,) = json.loads(out)
    assert (code, usdc["state"], usdc["reason_code"], usdc["market_usd"]) == (
        0,
        "UNKNOWN",
        "unreachable",
        None,
    )
    assert "pegwatch demo" in err


async def test_status_answers_for_a_retired_asset_without_the_network(no_network):
    code, out, _ = await pegwatch("status", "susd", "--json")
    (susd,) = json.loads(out)
    assert (code, susd["state"], susd["reason_code"]) == (0, "UNKNOWN", "retired")


async def test_status_suggests_a_symbol_for_a_typo(no_network):
    code, _, err = await pegwatch("status", "jitosl")
    (line,) = err.splitlines()
    assert code
    assert line.endswith("Did you mean jitoSOL?")


async def test_the_doctor_passes_a_healthy_setup_and_leaves_no_file(world, tmp_path):
    code, out, err = await pegwatch("doctor")
    assert (code, err, out.splitlines()[-1]) == (0, "", "No faults."), out
    assert [path.name for path in tmp_path.iterdir()] == [".env"]


async def test_the_doctor_plays_its_recording_back_whatever_is_set_here(world):
    world.set_weather("coinbase", Weather.RUBBISH)
    world.ended_endpoints["/swap/v1/quote"] = 410
    recorded = await pegwatch("doctor", "--record", "day.json", COLUMNS="200")
    Path(".env").write_text("PEGWATCH_JUPITER_URL=not an address")
    asked = world.requests.total()
    played = await pegwatch("doctor", "--playback", "day.json", COLUMNS="200")
    assert (played[0], world.requests.total()) == (recorded[0], asked)
    assert "HTTP 410" in played[1]
    # An age may round the other way.
    assert re.sub(r"\d+ s\b| \(.* ms\)| +", "", played[1]) == re.sub(
        r"\d+ s\b| \(.* ms\)| +", "", recorded[1]
    )


async def test_a_recording_that_cannot_be_saved_is_refused_before_anything_is_asked(world):
    code, _, err = await pegwatch("doctor", "--record", "nowhere/day.json")
    assert (code, "Cannot write nowhere/day.json" in err, world.requests.total()) == (1, True, 0)


async def test_the_doctor_fails_with_no_network_and_says_what_to_do(no_network):
    code, out, err = await pegwatch("doctor", PEGWATCH_TELEGRAM_TOKEN="123456:hunter2", COLUMNS="200")
    assert (code, err) == (1, "")
    assert "Check PEGWATCH_SOLANA_RPC_URLS" in out
    assert "pegwatch demo" in out
    assert "hunter2" not in out


@pytest.mark.parametrize("command", [["status", "USDC"], ["doctor"]])
async def test_neither_command_loads_aiogram_or_matplotlib(world, command):
    _, _, imports = await pegwatch(*command, PYTHONPROFILEIMPORTTIME="1", PEGWATCH_ASSETS="USDC")
    loaded = {line.split()[-1] for line in imports.splitlines() if line}
    assert loaded & {"httpx", "aiogram", "matplotlib"} == {"httpx"}

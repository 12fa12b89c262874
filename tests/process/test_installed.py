"""pegwatch installed away from the checkout. Its dependencies are borrowed, so that no network is needed."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import aiohttp
import pytest
import tomli

from core.store import chats
from tests.conftest import unavailable
from tests.support.served import free_port

pytestmark = [pytest.mark.real_time, pytest.mark.slow]

CHECKOUT = Path(__file__).parents[2]
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check")


def pip(*arguments):
    done = subprocess.run([sys.executable, "-m", "pip", *arguments, *OFFLINE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def a_wheel(folder):
    pip("wheel", CHECKOUT, "--wheel-dir", folder)
    (wheel,) = folder.glob("*.whl")
    return wheel


def a_git_url(_):
    if not (CHECKOUT / ".git").exists():
        unavailable("this is not a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


@pytest.fixture(params=[a_wheel, a_git_url])
def installed(request, tmp_path):
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    # Python does not follow the .pth files of a folder named this way, so the checkout stays out of reach.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip("--python", home / "bin/python", "install", "--ignore-installed", request.param(tmp_path))
    origin = subprocess.check_output(
        [home / "bin/python", "-c", "import core.assets_file as old; print(old.__file__)"],
        text=True,
    )
    assert Path(origin.strip()).is_relative_to(packages)
    return home / "bin/pegwatch"


async def test_it_runs_with_its_own_assets_templates_locales_and_migrations(installed, stage):
    address = f"127.0.0.1:{free_port()}"
    bot = await stage.start("run", program=installed, assets="USDC", http_listen=address)

    async def reply(chat_id, command, language):
        stage.api.say(chat_id, command, language=language)
        return (await bot.until(lambda: stage.api.messages(chat_id)))[0].text

    assert "USDC" in await reply(1, "/subscribe usdc", "en")
    assert [each.asset for each in stage.query(chats.subscriptions, 1)] == ["USDC"]
    assert await reply(3, "/help", "es") != await reply(4, "/help", "en")
    risks = tomli.loads((CHECKOUT / "locales/es/risks.toml").read_text())
    assert risks["assets"]["USDC"]["breaks"] in await reply(2, "/explain usdc", "es")
    for path, sign in (("/", "--pegged:"), ("/feed.atom", "<feed "), ("/incidents/x", "no such page")):
        async with aiohttp.request("GET", f"http://{address}{path}") as response:
            assert sign in await response.text()

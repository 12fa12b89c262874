"""The pages in Chromium, on a phone and a desktop, light and dark.

Set TEST_PICTURES to a folder to keep a picture of each. docs/status.png is the top of `fall-desktop-light`.
"""

import asyncio
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from bot.demo.upstreams import Weather
from bot.web.server import listening
from core.engine import Level
from core.events import Kind
from tests.conftest import unavailable
from tests.support.past import DAY_S, HOUR_S, add_calm, add_incident
from tests.support.running import shipped_registry
from tests.support.served import served

pytestmark = pytest.mark.slow

VIEWS = [
    ("phone", 360, "light"),
    ("phone", 360, "dark"),
    ("desktop", 1100, "light"),
    ("desktop", 1100, "dark"),
]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FEW = ("USDC", "USDT", "PYUSD", "USDG", "hyUSD", "jitoSOL", "mSOL")

# What a reader would meet: anything cut off, too faint (WCAG's 4.5 to 1), or left without a name.
FLAWS = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
  const rgba = colour => {
    pen.clearRect(0, 0, 1, 1); pen.fillStyle = colour; pen.fillRect(0, 0, 1, 1);
    return [...pen.getImageData(0, 0, 1, 1).data];
  };
  const light = colour => colour.slice(0, 3).map(v => v / 255)
    .map(v => v <= .04045 ? v / 12.92 : ((v + .055) / 1.055) ** 2.4)
    .reduce((sum, v, n) => sum + v * [.2126, .7152, .0722][n], .05);
  const behind = e => (found => found[3] ? found : behind(e.parentElement))(
    rgba(getComputedStyle(e).backgroundColor));
  const flaws = [], width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) flaws.push("it scrolls sideways");
  for (const e of document.body.querySelectorAll("*")) {
    const box = e.getBoundingClientRect(), style = getComputedStyle(e);
    if (!box.width || ![...e.childNodes].some(n => n.nodeType == 3 && n.data.trim())) continue;
    const pair = [light(rgba(e.closest("svg") ? style.fill : style.color)), light(behind(e))];
    if (Math.max(...pair) / Math.min(...pair) < 4.5) flaws.push("faint: " + e.textContent);
    if (box.left < 0 || box.right > width) flaws.push("cut off: " + e.textContent);
  }
  for (const e of document.querySelectorAll("svg:not(svg svg)"))
    if (!e.ariaHidden && !e.ariaLabel) flaws.push("a picture has no name");
  for (const e of document.links) if (!e.innerText.trim()) flaws.push("a link has no name");
  let last = 0;
  for (const e of document.querySelectorAll("h1, h2, h3")) {
    if (e.tagName[1] > last + 1) flaws.push("a heading skips a level: " + e.textContent);
    last = +e.tagName[1];
  }
  return flaws;
}"""


@pytest.fixture(scope="module")
def look():
    """The browser has a thread of its own, and the clock stands still while it works."""
    program = shutil.which("chromium") or unavailable("chromium is not installed")
    folder = os.environ.get("TEST_PICTURES")

    def launch():
        playwright = stack.enter_context(sync_playwright())
        return playwright.chromium.launch(executable_path=program, args=QUIET)

    def inspect(url, name):
        backgrounds = set()
        for device, width, scheme in VIEWS:
            with browser.new_context(
                viewport={"width": width, "height": 760}, color_scheme=scheme
            ) as context:
                page, asked, errors = context.new_page(), [], []
                page.on("request", lambda request, asked=asked: asked.append(request.url))
                page.on("console", lambda message, errors=errors: errors.append(message.text))
                assert len(page.goto(url).body()) < 100_000
                if folder:
                    page.screenshot(path=Path(folder, f"{name}-{device}-{scheme}.png"), full_page=True)
                assert (asked, errors, page.locator("script").count()) == ([url], [], 0)
                assert page.evaluate(FLAWS) == [], (name, device, scheme)
                backgrounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
                text, heard = page.inner_text("body"), page.locator("body").aria_snapshot()
        assert len(backgrounds) == 2
        return text, heard

    async def look(port, path, name):
        """The page's text as it is seen, and as a screen reader is given it."""
        url = f"http://127.0.0.1:{port}{path}"
        return await asyncio.get_running_loop().run_in_executor(thread, inspect, url, name)

    with ThreadPoolExecutor(1) as thread:
        stack = ExitStack()
        browser = thread.submit(launch).result()
        yield look
        thread.submit(browser.close).result()
        thread.submit(stack.close).result()


def add_a_month(session, statuses, now):
    outage = now - 11.2 * DAY_S
    for number, status in enumerate(statuses):
        blind = [(outage, outage + 2 * HOUR_S), (now - 4 * DAY_S + 60, now - 4 * DAY_S + 200)]
        add_calm(
            session,
            status.asset,
            now - (40 if number % 5 < 4 else 17) * DAY_S,
            now - 600,
            blind[: number % 3],
        )
        began = now - (2.3 + number * 7 % 13) * DAY_S
        if number % 2:
            steps = [
                (began, Level.DRIFT, 22 + number),
                (began + 900, Level(1 + number % 3), 40 * (1 + number % 3) ** 2),
            ]
            add_incident(
                session, status, [*steps[: 1 + bool(number % 3)], (began + 2000 * number, Level.PEGGED, 2)]
            )


async def with_a_month(api):
    service = api.service
    await service.db.run(add_a_month, service.monitor.statuses(), service.clock.now())


async def test_with_no_history_it_claims_none(clock, migrated_sqlite_url, look):
    async with served(clock, migrated_sqlite_url, FEW) as api:
        text, _ = await look(api.port, "/", "new")
    assert text.startswith("All 7 assets are pegged") and text.count("first watched today") == 7


async def test_calm_and_then_blind(clock, migrated_sqlite_url, look):
    async with served(clock, migrated_sqlite_url, FEW) as api:
        await with_a_month(api)
        calm, heard = await look(api.port, "/", "calm")
        for source in ("solana", "jupiter"):
            api.world.set_weather(source, Weather.DOWN)
        await clock.sleep(1200)
        blind, _ = await look(api.port, "/", "blind")
    assert calm.startswith("All 7 assets are pegged") and "blind for 2 h" in calm
    assert 'heading "All 7 assets are pegged" [level=1]' in heard and "1 incident, at worst DEPEG" in heard
    assert blind.startswith("No asset can be seen right now") and "This is no all-clear" in blind


async def test_a_fall_and_its_incident(clock, migrated_sqlite_url, look):
    async with (
        served(clock, migrated_sqlite_url, FEW) as api,
        listening(api.service, api.health, "127.0.0.1:0") as port,
    ):
        await with_a_month(api)
        api.world.noise_bps, engine = 2, api.service.monitor.watches["PYUSD"].engine
        for bps, seconds in ((0, 300), (20, 200), (45, 120), (80, 200), (150, 200), (120, 200)):
            api.world.set_discount("PYUSD", bps)
            await clock.sleep(seconds)
        engine.set_note("A drill. Here an operator says what is known.")
        engine.alert(Kind.NOTE, clock.now())
        await clock.sleep(1)
        text, _ = await look(port, "/", "fall")
        assert text.startswith("PYUSD DEPEG: 1.") and "A drill." in text
        path = f"/incidents/{api.service.monitor.status('PYUSD').incident_id}"
        api.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(240)
        api.world.set_weather("jupiter", Weather.FINE)
        for bps, seconds in ((260, 300), (90, 200), (0, 500)):
            api.world.set_discount("PYUSD", bps)
            await clock.sleep(seconds)
        text, heard = await look(port, path, "incident")
        await look(port, "/assets/PYUSD", "asset")
    assert text.startswith("PYUSD CRITICAL: ended") and 'img "Price against its peg.' in heard


async def test_a_mass_fall_of_every_known_asset(clock, migrated_sqlite_url, look):
    symbols = [each.symbol for each in shipped_registry().known if each.market and not each.retired]
    async with served(clock, migrated_sqlite_url, symbols, jupiter_rps=10) as api:
        await with_a_month(api)
        for number, symbol in enumerate(symbols[1:]):
            api.world.set_discount(symbol, 60 + 20 * number)
        await clock.sleep(150)
        text, _ = await look(api.port, "/", "mass")
    troubled, total = (int(word) for word in text.split()[:3:2])
    assert total == len(symbols) > 60 and troubled > 50 and text.splitlines()[0].endswith("are in trouble")

"""What the pages and the feed say. test_browser.py has how they look."""

import asyncio
import csv
import html
import re

import feedparser
import pytest

from bot.demo.upstreams import Weather
from bot.web import _site
from core.engine import Level
from core.events import Kind
from tests.support.past import DAY_S, HOUR_S, add_calm, add_incident
from tests.support.served import break_database, served

SITE = "https://example.com/pegs"
MARKUP = '=1+1 <script>alert("x")</script> &amp; ]]>'


def words(page):
    """The body's text, a line for each heading, paragraph and item."""
    body = re.sub(r"</(h\d|p|li)>", "\0", page.partition("<body>")[2])
    lines = html.unescape(re.sub(r"<[^>]*>", "", body)).split("\0")
    return [" ".join(line.split()) for line in lines if line.strip()]


def days(page):
    """The tone of each of the first asset's 30 bars."""
    paths = re.findall(r'class="(\w+)" d="([^"]+)"', page.partition('class="days"')[2].partition("</svg>")[0])
    tones = {int(x) // 10: tone for tone, path in paths for x in re.findall(r"M(\d+) 24", path)}
    return [tones[day] for day in range(30)]


def note(api, symbol, text):
    engine = api.service.monitor.watches[symbol].engine
    engine.set_note(text)
    engine.alert(Kind.NOTE, api.service.clock.now())


def incident_path(api, symbol):
    return f"/incidents/{api.service.monitor.status(symbol).incident_id}"


async def test_the_first_line_says_whether_anything_is_wrong(api, clock):
    async def first_line():
        return words(await api.text("/"))[0]

    assert await first_line() == "All 4 assets are pegged"
    await api.reach("PYUSD", "DEPEG", 100)
    assert await first_line() == "PYUSD DEPEG: 1.00% below its peg"
    await api.reach("jitoSOL", "DEPEG", 300)
    assert await first_line() == "2 of 4 assets are in trouble"
    api.world.set_discount("PYUSD", 0)
    await api.reach("jitoSOL", "PEGGED", 0)
    await api.reach("PYUSD", "PEGGED")
    api.world.pause("PYUSD")
    await clock.sleep(90)
    assert await first_line() == "PYUSD HALTED: transfers are paused"


async def test_an_asset_that_cannot_be_seen_is_never_called_well(api, clock):
    await api.reach("PYUSD", "DEPEG", 100)
    api.world.set_weather("jupiter", Weather.DOWN)
    await api.reach("PYUSD", "UNKNOWN")
    await api.reach("jitoSOL", "UNKNOWN")
    said = words(await api.text("/"))
    assert said[0] == "PYUSD UNKNOWN: last seen in DEPEG, and no current price"
    assert "cannot be seen" in said[1]
    own = await api.text("/assets/jitosol")
    assert words(own)[0] == "jitoSOL cannot be seen" and days(own)[-1] == "unknown"


async def test_a_price_that_is_back_is_no_alarm_while_its_level_lags_or_awaits_review(usdc, clock):
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    path = incident_path(usdc, "USDC")
    usdc.world.set_discount("USDC", 0)
    await clock.sleep(30)
    page = await usdc.text("/")
    assert words(page)[0] == "USDC EASING: at its peg" and '<header class="review">' in page
    await clock.sleep(600)
    first, second, *_ = words(await usdc.text("/"))
    assert first == "No incident is open" and "BLACK_SWAN awaits review" in second
    said = words(await usdc.text(path))
    assert said[0] == "USDC BLACK_SWAN: ended" and not [line for line in said if "Eased to" in line]


async def test_each_day_shows_its_worst_and_blind_time_as_blind(usdc, clock):
    now, calm = clock.now(), usdc.service.monitor.status("USDC")

    def fill(session):
        add_calm(session, "USDC", now - 20 * DAY_S, now - 16 * DAY_S)  # and then a crash that left no mark
        outage = now - 10 * DAY_S + 60
        add_calm(session, "USDC", now - 14 * DAY_S, now - 600, [(outage, outage + HOUR_S)])
        steps = [(5, Level.CRITICAL, 300), (4.9, Level.DRIFT, 20), (3, Level.PEGGED, 0)]
        add_incident(session, calm, [(now - ago * DAY_S, level, bps) for ago, level, bps in steps])

    await usdc.service.db.run(fill)
    page = await usdc.text("/")
    tones = {29 - day: tone for day, tone in enumerate(days(page)) if tone != "pegged"}
    assert tones == {
        **dict.fromkeys(range(21, 30), "none"),
        **dict.fromkeys([16, 15, 14, 10], "unknown"),
        5: "critical",
        4: "drift",
        3: "drift",
    }
    assert "1 incident, at worst CRITICAL · blind for 2 d 2 h · watched for 21 days" in page


async def test_the_time_that_the_bot_was_stopped_is_blind(clock, migrated_sqlite_url):
    async with served(clock, migrated_sqlite_url):
        await clock.sleep(60)
    await clock.sleep(2 * HOUR_S)
    async with served(clock, migrated_sqlite_url) as api:
        page = await api.text("/")
    assert days(page)[-1] == "unknown" and re.search("blind for (1 h 5. min|2 h)", page)


async def test_an_asset_with_no_market_is_not_called_pegged(usdc, clock):
    await usdc.service.apply(usdc.service.registry.watching(["USDC", "AUSD"]))
    await clock.sleep(60)
    page = await usdc.text("/assets/ausd")
    assert words(page)[0] == "No price is being watched right now"
    assert "never priced" in page and "pegged" not in days(page)


async def test_an_incidents_page_has_its_chart_timeline_receipts_and_preview(clock, database_url):
    async with served(clock, database_url, public_url=SITE) as api:
        await api.reach("USDC", "DRIFT", 30)
        await api.reach("USDC", "DEPEG", 100)
        path = incident_path(api, "USDC")
        assert f'href="/pegs{path}"' in await api.text("/")
        assert 'http-equiv="refresh"' in await api.text(path)
        assert 'http-equiv="refresh"' not in await api.text(path, refresh="off")
        await api.reach("USDC", "PEGGED", 0)
        page = await api.text(path, utm_source="chat")
        receipts = [await api.get(each) for each in re.findall(r'href="/pegs(/v1/alerts/\w+)"', page)]
    assert re.findall("<h3>(.*?)</h3>", page)[:2] == [
        "DRIFT: 0.30% below its peg",
        "DEPEG: 1.00% below its peg",
    ]
    assert re.findall("<h3>(.*?)</h3>", page)[-1] == "Recovered: at its peg"
    assert len(receipts) == page.count("<h3>") and all(each["receipt"] for each in receipts)
    assert '<g class="depeg"><rect' in page and "DEPEG −0.5%" in page and 'class="price" d="M' in page
    preview = dict(re.findall(r'property="og:(\w+)" content="([^"]*)"', page))
    assert (preview["title"], preview["url"]) == ("USDC DEPEG: ended", SITE + path)
    assert "At worst: 1.00% below its peg" in preview["description"]


@pytest.mark.parametrize(
    ("symbol", "cause", "first_line", "chart"),
    [
        ("hyUSD", lambda world: world.set_ratio(1.1), "collateral ratio 1", "Collateral ratio"),
        (
            "jitoSOL",
            lambda world: world.set_rate("jitoSOL", 1.2),
            "redemption value fell",
            "Redemption value, SOL",
        ),
        (
            "syrupUSDC",
            lambda world: world.set_discount("USDC", 300),
            "the USDC that it",
            "Redemption value, USD",
        ),
    ],
)
async def test_a_trouble_that_is_no_discount_has_its_own_words_and_chart(
    clock, migrated_sqlite_url, symbol, cause, first_line, chart
):
    async with served(clock, migrated_sqlite_url, [symbol]) as api:
        await clock.sleep(60)
        cause(api.world)
        await clock.sleep(180)
        said = words(await api.text(incident_path(api, symbol)))
    assert first_line in said[0] and any(line.endswith(chart) for line in said)


async def test_a_withdrawn_note_leaves_the_page(usdc):
    await usdc.reach("USDC", "DEPEG", 100)
    note(usdc, "USDC", "A wrong rumour")
    assert "A wrong rumour" in await usdc.text("/") and "A wrong rumour" in await usdc.text(
        incident_path(usdc, "USDC")
    )
    note(usdc, "USDC", "")
    assert "rumour" not in await usdc.text("/") + await usdc.text(incident_path(usdc, "USDC"))


async def test_a_name_a_venue_and_a_note_stay_text_in_the_page_the_feed_and_the_csv(
    clock, migrated_sqlite_url
):
    named = f"[assets.pyusd]\nname = '{MARKUP[:33]}'"
    async with served(clock, migrated_sqlite_url, ["PYUSD"], extra_toml=named) as api:
        await api.reach("PYUSD", "DEPEG", 100)
        note(api, "PYUSD", MARKUP)
        (alert,) = api.service.journal.unstored
        status = alert.status.model_copy(
            update={"venues": ("@SUM(1)<img src=x>\n✅\x00",), "beneath": Level.CRITICAL}
        )
        api.service.journal.record(
            alert.model_copy(update={"id": "forged", "kind": Kind.TRANSITION, "status": status})
        )
        pages = [await api.text(path) for path in ("/", incident_path(api, "PYUSD"))]
        feed, table = feedparser.parse(await api.text("/feed.atom")), await api.text("/v1/alerts.csv")
    for page in pages:
        assert not re.search("<script|<img", page)
        assert MARKUP in "".join(words(page)) and "".join(words(page)).count(MARKUP[:33]) >= 2
    summary = feed.entries[0].summary_detail
    assert not feed.bozo and summary.type == "text/plain"
    assert MARKUP in summary.value and "@SUM(1)<img src=x> ✅" in summary.value
    last = list(csv.DictReader(table.splitlines()))[-1]
    assert (last["note"], last["venues"]) == (f"'{MARKUP}", "'@SUM(1)<img src=x> ✅")


async def test_a_feed_reader_gets_three_entries_of_an_incident_and_none_ever_changes(usdc):
    seen = {}

    async def poll():
        feed = feedparser.parse(await usdc.text("/feed.atom"))
        assert not feed.bozo and feed.version == "atom10"
        new = [entry for entry in feed.entries if entry.id not in seen]
        assert all(seen.setdefault(entry.id, entry) == entry for entry in feed.entries)
        return [entry.title for entry in new]

    assert await poll() == []
    await usdc.reach("USDC", "DRIFT", 30)
    assert await poll() == ["USDC · DRIFT: 0.30% below its peg"]
    path = incident_path(usdc, "USDC")
    note(usdc, "USDC", "Minting is paused")
    assert await poll() == []
    await usdc.reach("USDC", "DEPEG", 55)
    assert await poll() == ["USDC · DEPEG: 0.55% below its peg"]
    await usdc.reach("USDC", "PEGGED", 0)
    assert await poll() == ["USDC · Recovered: at its peg"]
    assert [entry.link for entry in seen.values()] == [path] * 3
    assert feedparser.parse(await usdc.text("/feed.atom", asset="pyusd")).entries == []


async def test_a_crowd_shares_one_making_of_the_page_and_an_alert_renews_it(usdc, monkeypatch):
    made, render = [], _site.Site._render

    async def counted(site, name, **values):
        made.append(name)
        return await render(site, name, **values)

    monkeypatch.setattr(_site.Site, "_render", counted)
    pages = await asyncio.gather(*(usdc.text("/", ref=str(number)) for number in range(60)))
    assert len(set(pages)) == len(made) == 1
    async with usdc.http.get("/") as response:
        assert response.headers["Content-Encoding"] == "gzip"
    async with usdc.http.get("/", headers={"If-None-Match": response.headers["ETag"]}) as response:
        assert response.status == 304
    usdc.service.monitor.watches["USDC"].forget_inputs(usdc.service.clock.now())
    assert words(await usdc.text("/"))[0] == "USDC cannot be seen"


async def test_with_the_database_down_the_pages_show_the_present_and_say_what_is_missing(
    usdc, clock, monkeypatch
):
    with monkeypatch.context() as patch:
        break_database(patch, usdc.service.db)
        usdc.world.set_discount("USDC", 100)
        await clock.sleep(90)
        overview, own = [words(await usdc.text(path)) for path in ("/", incident_path(usdc, "USDC"))]
        await usdc.text("/feed.atom", 503)
    assert overview[0] == own[0] == "USDC DEPEG: 1.00% below its peg"
    assert "The history cannot be read just now. Present states are up to date." in overview
    assert not [line for line in overview if "No incidents" in line or "None has ended" in line]
    assert any("cannot be read just now" in line for line in own)


@pytest.mark.parametrize("path", ["/incidents/usdc-20200101-000000", "/incidents/%00", "/assets/zzz"])
async def test_a_wrong_address_gets_a_page_that_says_so(usdc, path):
    assert words(await usdc.text(path, 404))[0] == "There is no such page"

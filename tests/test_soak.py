"""Short soaks, and proof that they can fail. `make soak` runs the whole week."""

import math
from functools import cache

import pytest

from benchmarks.soak.author import write_script
from benchmarks.soak.findings import CHECKS
from benchmarks.soak.run import soak
from benchmarks.soak.sabotage import SABOTAGES
from benchmarks.soak.script import (
    COLLATERAL_USD,
    OPERATOR,
    Episode,
    Fault,
    Glitch,
    Loan,
    Mute,
    Phase,
    Question,
    Script,
    SolFall,
    Switch,
    Wish,
    key_that_dies,
)
from benchmarks.soak.shapes import DECK
from core.engine.ladder import Level
from tests.support.running import shipped_registry
from tests.support.virtual_time import START

ASSETS = ("USDC", "PYUSD", "USDS", "EURC", "hyUSD", "USDY", "jitoSOL", "mSOL")
TRIO = ("PYUSD", "USDS", "USDe")
HOLDER = 7


def scene(seconds, symbols=("PYUSD",), chat_id=HOLDER, **happenings):
    chats = {chat_id: dict.fromkeys(symbols, Wish(Level.DRIFT))}
    return Script(1, seconds, shipped_registry().watching(symbols), chats, **happenings)


def borrower(seconds, loan, **happenings):
    symbol = "PYUSD" if loan.collateral == "SOL" else loan.collateral
    return scene(seconds, (symbol,), holdings={HOLDER: {symbol: COLLATERAL_USD}}, loans=[loan], **happenings)


def discounts(*phases, symbol="PYUSD"):
    return Episode(symbol, "spread", tuple(Phase(*phase) for phase in phases))


SCENES = {
    "a bad quote, then an outage": lambda: scene(
        200, glitches=[Glitch("PYUSD", 30, 2800)], faults=[Fault(90, 200, "jupiter", "down")]
    ),
    "a depeg that comes and goes while Telegram is down": lambda: scene(
        760, episodes=[discounts((20, 360, 100))], faults=[Fault(10, 600, "telegram", "down")]
    ),
    "a fall that deepens after its mute button is pressed": lambda: scene(
        600, episodes=[discounts((20, 120, 500), (120, math.inf, 4000))], mutes=[Mute(HOLDER, "PYUSD", 100)]
    ),
    "a drift that flaps": lambda: scene(
        500, episodes=[discounts((20, 140, 25), (140, 340, 0), (340, math.inf, 25))]
    ),
    "two coins that fall together": lambda: scene(
        120,
        ("PYUSD", "USDS"),
        episodes=[discounts((20, math.inf, 100)), discounts((50, math.inf, 100), symbol="USDS")],
    ),
    "a fall from 40% to 65%": lambda: scene(
        600, episodes=[discounts((20, 120, 4000), (120, math.inf, 6500))]
    ),
    "a second fall after a long lull": lambda: scene(
        3100, episodes=[discounts((20, 120, 2600), (120, 2600, 450), (2600, math.inf, 2000))]
    ),
    "three coins that fall minutes apart": lambda: scene(
        320,
        TRIO,
        episodes=[discounts((20 + 100 * n, math.inf, 100), symbol=each) for n, each in enumerate(TRIO)],
    ),
    "one of three crashes and comes back while Telegram is down": lambda: scene(
        1100,
        TRIO,
        episodes=[
            discounts((20, 150, 100), (150, 500, 2000), (500, math.inf, 100)),
            *(discounts((20, math.inf, 100), symbol=each) for each in TRIO[1:]),
        ],
        faults=[Fault(140, 900, "telegram", "down")],
    ),
    "a drift that comes again after its shared message has ended": lambda: scene(
        1000,
        TRIO,
        episodes=[
            discounts((20, 150, 25), (150, 500, 0), (500, math.inf, 25)),
            *(discounts((60, 150, 300), symbol=each) for each in TRIO[1:]),
        ],
    ),
    "a drift that is switched off and on": lambda: scene(
        720, TRIO[:2], episodes=[discounts((20, math.inf, 25))], switches=[Switch("PYUSD", 120, 220)]
    ),
    "a drift that comes again after it was switched off while calm": lambda: scene(
        960,
        TRIO[:2],
        episodes=[discounts((20, 140, 25), (140, 500, 0), (500, math.inf, 25))],
        switches=[Switch("PYUSD", 360, 400)],
    ),
    "a rise that is told by a late message before its event is stored": lambda: scene(
        400,
        episodes=[discounts((20, math.inf, 250))],
        faults=[Fault(30, 160, "telegram", "hang"), Fault(80, 200, "database", "locked")],
    ),
    "a mute that ends while its depeg is out of sight": lambda: scene(
        1500,
        episodes=[discounts((60, 700, 100))],
        faults=[Fault(200, 800, "jupiter", "down")],
        mutes=[Mute(HOLDER, "PYUSD", 20, typed_s=600)],
    ),
    "a question that Telegram holds up while a source fails": lambda: scene(
        300,
        faults=[Fault(40, 125, "telegram", "hang"), Fault(50, 300, "jupiter", "down")],
        questions=[Question(HOLDER, 45, "/status")],
    ),
    "a premium": lambda: scene(120, episodes=[discounts((20, math.inf, -100))]),
    "a loan whose collateral falls twice": lambda: borrower(
        420,
        Loan(HOLDER, "PYUSD", "USDC", 0.0222),
        episodes=[discounts((260, 340, 130), (340, math.inf, 240))],
    ),
    "a loan against SOL, which slides until it is liquidated": lambda: borrower(
        1150, Loan(HOLDER, "SOL", "USDC", 0.11, has_a_liquidator=True), sol_falls=[SolFall(240, 0.14, 600)]
    ),
    "a tight loop through an outage": lambda: borrower(
        800, Loan(HOLDER, "jitoSOL", "SOL", 0.02), faults=[Fault(220, 700, "solana", "down")]
    ),
    "a sleeper who answers the third ring": lambda: scene(
        700,
        episodes=[discounts((20, math.inf, 300))],
        sleepers=[HOLDER],
        questions=[Question(HOLDER, 480, "how much have I lost?")],
    ),
    "a coin that is switched off in its fall, and on again during another's dwell": lambda: scene(
        720,
        ("PYUSD", "USDS"),
        episodes=[discounts((20, math.inf, 100)), discounts((200, math.inf, 300), symbol="USDS")],
        switches=[Switch("PYUSD", 120, 220)],
    ),
    "a depeg that eases": lambda: scene(880, episodes=[discounts((20, 130, 150), (130, math.inf, 60))]),
    "a depeg after an endpoint has ended": lambda: scene(
        520,
        chat_id=OPERATOR,
        episodes=[discounts((40, math.inf, 100))],
        faults=[Fault(20, 520, "endpoint", 1)],
    ),
    "a depeg after Pyth's key has died": lambda: scene(
        900,
        ("USDC",),
        OPERATOR,
        episodes=[discounts((300, math.inf, 100), symbol="USDC")],
        faults=key_that_dies("pyth", 280, 1000)[1:],
    ),
}
BREAKAGES = {
    "dwell": ("a bad quote, then an outage", "false"),
    "staleness": ("a bad quote, then an outage", "stale"),
    "outbox": ("a depeg that comes and goes while Telegram is down", "lost"),
    "deeper": ("a fall that deepens after its mute button is pressed", "silent"),
    "mute": ("a fall that deepens after its mute button is pressed", "silent"),
    "points": ("a fall from 40% to 65%", "silent"),
    "leg": ("a second fall after a long lull", "silent"),
    "sharing": ("three coins that fall minutes apart", "needless"),
    "premium": ("a premium", "needless"),
    "loan": ("a loan whose collateral falls twice", "loan"),
    "money": ("a loan whose collateral falls twice", "money"),
    "wake": ("a sleeper who answers the third ring", "waking"),
    "answers": ("a sleeper who answers the third ring", "unanswered"),
    "watch": ("a drift that is switched off and on", "silent"),
    "damping": ("a drift that flaps", "needless"),
    "bursts": ("two coins that fall together", "needless"),
    "sound": ("two coins that fall together", "unrung"),
    "edits": ("a depeg that eases", "outdated"),
    "endpoint": ("a depeg after an endpoint has ended", "silent"),
    "key": ("a depeg after Pyth's key has died", "silent"),
}


@cache
def a_week():
    return write_script(shipped_registry().watching(["all"]), 3, 7, 50)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENES)
def test_the_real_thing_passes_each_scene(tmp_path, name):
    assert soak(SCENES[name](), tmp_path / "transcript").findings == []


@pytest.mark.parametrize("sabotage", SABOTAGES)
def test_the_soak_fails_when_a_rule_is_broken(tmp_path, sabotage):
    name, check = BREAKAGES[sabotage]
    with SABOTAGES[sabotage]():
        verdict = soak(SCENES[name](), tmp_path / "transcript")
    assert check in {finding.check for finding in verdict.findings}


@pytest.mark.slow
@pytest.mark.parametrize("pyth_every_s", [1, 55])
def test_hours_of_bad_weather_break_no_promise(tmp_path, pyth_every_s):
    script = write_script(shipped_registry().watching(ASSETS), seed=1, days=0.2, chats=20, density=6)
    script.pyth_every_s = pyth_every_s
    parts = {fault.part for fault in script.faults}
    assert {"process", "telegram", "database", "clock", "jupiter", "solana", "endpoint"} <= parts
    findings = soak(script, tmp_path / "transcript").findings
    assert findings == []
    rare = {"error", "memory", "detour", "muted", "loan"}
    assert findings.checked["loan"]
    assert all(findings.checked[check] >= 10 for check in CHECKS.keys() - rare), findings.checked


@pytest.mark.parametrize(
    ("pyth_every_s", "stories"), [(1, ["alarm"]), (55, ["line crossed", "alarm", "line back"])]
)
def test_a_loss_of_backing_is_told_as_a_discount_only_while_the_rate_is_unpublished(
    tmp_path, pyth_every_s, stories
):
    after_a_publication_is_read = 4 * 55 - START % 55 + 7
    script = Script(
        seed=1,
        seconds=600,
        registry=shipped_registry().watching(["syrupUSDC"]),
        chats={HOLDER: {"syrupUSDC": Wish(Level.DEPEG, line_bps=70)}},
        episodes=[Episode("syrupUSDC", "nav_drop", (Phase(after_a_publication_is_read, math.inf, 134),))],
        pyth_every_s=pyth_every_s,
    )
    verdict = soak(script, tmp_path / "transcript")
    assert verdict.findings == []
    words = verdict.record.words[HOLDER, "syrupUSDC"]
    assert [word.story for word in words if not word.is_edit] == stories


def test_an_excerpt_plays_only_its_own_hours(tmp_path):
    falls = [discounts((300, 700, 100)), discounts((9100, math.inf, 300))]
    whole = scene(20_000, episodes=falls, questions=[Question(HOLDER, 15_000, "/status")])
    verdict = soak(whole.excerpt(9000, 9600), tmp_path / "transcript")
    alarms = [word for word in verdict.record.words[HOLDER, "PYUSD"] if word.story == "alarm"]
    assert verdict.findings == [] and alarms and all(9100 < word.at < 9600 for word in alarms)


def test_a_seed_always_writes_the_same_script():
    assert a_week() == a_week.__wrapped__()


def test_a_week_has_every_kind_of_happening():
    script = a_week()
    assert {episode.shape for episode in script.episodes} == {*DECK, "mass fall"}
    ways = {(fault.part, fault.how) for fault in script.faults}
    assert {("endpoint", 1), ("endpoint", 2), ("key", "pyth"), ("key", "jupiter")} <= ways
    assert {mute.typed_s is None for mute in script.mutes} == {True, False}

"""Facts for every message, as awkward as they can be."""

import itertools
from dataclasses import replace
from functools import cache

from bot.botapi.menu import COMMANDS
from bot.handlers.why import reasoning
from bot.messages import languages
from bot.messages.renderer import Row
from core.engine import peg, valuation
from core.engine.incident import COUNTS_AS, Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.peg import Reading
from core.engine.safeguards import AccountFinding, Concern, FactChange, Sign
from core.engine.valuation import Confidence, Moved
from core.events import Alert, Digest, Kind, Notice, Topic
from core.notify.change import Change, ChangeKind
from core.sources.accounts import SOL_MINT
from core.sources.feed import Fault, Problem
from core.sources.polling import SourceHealth
from core.sources.transport.failover import WayChange
from core.status import PROBLEM_TEXT, Incident, PastIncident, Status, UnknownReason
from core.store.outbox import QueueDepth
from core.store.tables import Chat, Subscription
from core.watch.detectors import PegDetector
from tests.bot.messages.wallet_samples import holding, loan_news, loan_states, statements
from tests.support.running import shipped_registry

NOW = 1_797_847_200.0
AWKWARD = "<b>CR < 130% & 'x' %s {0}"
NEW_DELEGATE = AccountFinding(Concern.CONTROL, (FactChange(Sign.DELEGATE, "mint", None, AWKWARD),))
PRICED = (TroubleKind.SPREAD, TroubleKind.RATIO, TroubleKind.UNDERLYING)
ABOUT = {
    **dict.fromkeys((ChangeKind.WORSE, ChangeKind.STILL, ChangeKind.EASED), PRICED),
    **dict.fromkeys((ChangeKind.DEEPER, ChangeKind.WIDER), (TroubleKind.SPREAD, TroubleKind.UNDERLYING)),
    **dict.fromkeys((ChangeKind.ENDED, ChangeKind.RECOVERED), tuple(TroubleKind)),
    ChangeKind.NAV_DROP: (TroubleKind.NAV_DROP,),
    ChangeKind.TROUBLE: (TroubleKind.NO_ROUTE, TroubleKind.HALTED, TroubleKind.UNBACKED),
}
STATES = [*Level.__members__, "UNKNOWN"]


def awkward(asset):
    return replace(asset, symbol="<i>&USD*+%s", name=AWKWARD)


def status_of(asset, state, turn=0):
    """`turn` walks through the reasons, the sides that moved and the grades of confidence."""
    level = Level.__members__.get(state, Level(turn % 5))
    known = {"asset": asset.symbol, "asset_class": asset.asset_class, "at": NOW, "unit": asset.unit}
    known |= {"state": state, "level": level, "beneath": level, "latched": state == "BLACK_SWAN"}
    known |= {
        "verified": asset.verified,
        "incident": Incident(started_at=NOW - 4000, peak=level, worst_bps=1234),
    }
    if state == "UNKNOWN":
        problem = list(Problem)[turn % len(Problem)]
        reason = UnknownReason(problem=problem, side="market", source=asset.intrinsic.title, detail=AWKWARD)
        return Status(**known, reason=reason)
    bps = (level * 150 + 0.2) * (-1 if turn % 4 == 3 else 1)
    if asset.parameters.lines_cr_pct:
        known |= {"ratio": 1.2, "leverage": 3.5, "gauge": "ratio"}
    return Status(
        **known,
        market=1 - bps / 10_000,
        intrinsic=1,
        market_usd=1500 * (1 - bps / 10_000),
        intrinsic_usd=1500,
        raw_bps=bps,
        smoothed_bps=bps,
        since=NOW - 60,
        updated_at=NOW - 5,
        moved=list(Moved)[turn % len(Moved)],
        confidence=list(Confidence)[turn % 3],
        probe_usd=1000,
        venues=(AWKWARD,) * (turn % 6),
        issuer_venue=AWKWARD if turn % 6 == 1 else None,
        depth=valuation.Depth(NOW - 200, 10_000, (None, 0, 80)[turn % 3]),
        usdc_assumed=turn % 5 == 0,
        oracle_replaced=turn % 7 == 0,
    )


def changes_of(asset, turn=0):
    """One of each kind, for each trouble that it can be about."""
    for kind, trouble_kind in itertools.product(ChangeKind, TroubleKind):
        if trouble_kind not in ABOUT.get(kind, (TroubleKind.SPREAD,)):
            continue
        is_blind = kind in (ChangeKind.BLIND, ChangeKind.SIGHT_LOST, ChangeKind.UNWATCHED)
        status = status_of(asset, "UNKNOWN" if is_blind else "DEPEG", turn).model_copy(update={"ratio": 1.2})
        cause = {TroubleKind.HALTED: "redemption_stopped", TroubleKind.UNBACKED: "excess_supply"}.get(
            trouble_kind, ""
        )
        level = COUNTS_AS.get(trouble_kind, Level.DEPEG)
        trouble = Trouble(
            kind=trouble_kind,
            since=NOW,
            level=level,
            figure=300,
            cause=cause,
            part="Hylo",
            account=SOL_MINT if cause else "",
        )
        is_over = kind in (ChangeKind.RECOVERED, ChangeKind.UNWATCHED)
        update = {"kinds": (trouble_kind,), "troubles": () if is_over else (trouble,)}
        status = status.model_copy(update={"incident": status.incident.model_copy(update=update)})
        if is_over and not is_blind:
            status = status.model_copy(update={"state": "PEGGED"})
        facts = (
            {"kind": Kind.CONTROL_CHANGED, "finding": NEW_DELEGATE}
            if kind is ChangeKind.ACCOUNT
            else {"kind": Kind.TRANSITION}
        )
        alert = Alert(
            status=status, before=level, personal_bps=40, blind_since=NOW - 900, trouble=trouble, **facts
        )
        yield Change(
            kind, alert, level, status.incident if turn % 3 == 2 else None, about=None if is_over else trouble
        )


def about_an_asset(asset, status, language):
    """(message, facts) for each message that depends on an asset's state."""
    rules = asset.parameters.peg_rules()
    yield "status.one", {"asset": asset, "status": status}
    yield "status.card", {"asset": asset, "status": status}
    yield "status.thresholds", {"asset": asset, "rules": rules, "every_s": asset.market and 15}
    yield (
        "status.explain",
        {"asset": asset, "status": status, "rules": rules, "risks": languages.risks(asset, language)},
    )
    yield "operator.acknowledged", {"status": status}
    sale = {"tokens": 5000, "paid": (4950, "USDC"), "price": status.market, "bps": status.raw_bps}
    yield "wallet.quote", {"status": status, "own": holding(asset.symbol), **sale}
    yield "wallet.oracle_value", {"status": status.model_copy(update={"market": 0.99}), "tokens": 5000}


def facts_for(macro):
    """Arguments for any other macro, by their names."""
    known = _facts_by_name()
    if macro.name == "holdings":
        known = known | {"statuses": {each.asset: each for each in known["statuses"]}}
    if "earlier" in macro.arguments:
        rows = [Row(each, holding(each.asset)) for each in known["statuses"][:7]]
        symbols = [row.status.asset for row in rows]
        known = {
            "rows": rows,
            "earlier": dict.fromkeys(symbols, (50, 600)),
            "redeem": dict.fromkeys(symbols, ""),
        }
    return {name: known.get(name, 5) for name in macro.arguments}


@cache
def _facts_by_name():
    assets = shipped_registry().known
    asset = awkward(assets[0])
    statuses = [status_of(each, STATES[n % 6], n) for n, each in enumerate([asset, *assets])]
    symbols = [status.asset for status in statuses]
    incidents = [PastIncident(asset=each.asset, incident=each.incident) for each in statuses[:10]]
    alert = _with_receipt(asset, statuses[2])
    digest = Digest(statuses=statuses, incidents=incidents)
    return {
        "asset": asset,
        "assets": [asset, *assets],
        "asset_class": "lst",
        "statuses": statuses,
        "incidents": incidents,
        "account_notices": [Alert(kind=Kind.CONTROL_CHANGED, status=statuses[0], finding=NEW_DELEGATE)] * 10,
        "notice": Notice(topic=Topic.DIGEST, at=NOW, asset=asset.symbol, detail=AWKWARD, digest=digest),
        "symbol": "PYUSD",
        "stake": holding(asset.symbol),
        "alert": alert,
        "steps": reasoning(alert.receipt),
        "status": statuses[2],
        "direction": "worse",
        "present": statuses[2],
        "alerts": [Alert(kind=Kind.BLIND, status=each, blind_since=NOW - 900) for each in statuses],
        "chat": Chat(id=5, quiet_from=0, quiet_until=420, digest_minute=0, timezone="UTC+05:30"),
        "rows": [
            Subscription(chat_id=5, asset=each, line_bps=40 if n % 3 else None, muted_until=NOW + n)
            for n, each in enumerate(symbols)
        ],
        "statements": statements(symbols),
        "loans": loan_states(AWKWARD),
        "news": loan_news(AWKWARD),
        "sources": [
            SourceHealth("jupiter", NOW, 0.2, Fault(Problem.MALFORMED, AWKWARD)),
            SourceHealth("new"),
        ],
        "detours": [WayChange("Solana", "second", "first", AWKWARD)],
        "depth": QueueDepth(100_000, 3, NOW),
        "failures": [(AWKWARD, 3)],
        "problems": [AWKWARD],
        "commands": COMMANDS,
        **dict.fromkeys(["examples", "codes", "places"], (AWKWARD,)),
        "level": Level.DEPEG,
        "cause": PROBLEM_TEXT[Problem.STALE],
        **dict.fromkeys(["symbols", "muted", "unseen"], symbols),
        "watched": symbols[2:],
        "retired": symbols[:1],
        **dict.fromkeys(["now", "at", "until"], NOW),
        **dict.fromkeys(["example", "typed", "suggestion", "name", "language"], AWKWARD),
    }


def _with_receipt(asset, status):
    rules = asset.parameters.peg_rules()
    detector = PegDetector(asset, rules, peg.start(rules))
    receipts = [detector.take(Reading(NOW + 15 * n, 0.99, 1)) for n in range(5)]
    return Alert(kind=Kind.TRANSITION, status=status, line=50, receipt=next(filter(None, receipts)))

"""Facts for the answers to /status, /thresholds and /hold, whose arguments mean something else elsewhere."""

from bot.handlers._history import Blind
from bot.handlers._thresholds import Line, Thresholds
from bot.messages.renderer import Row
from core.engine import Level, TroubleKind
from core.events import Notice, Topic
from tests.bot.messages.samples import NOW, STATES, awkward, status_of
from tests.bot.messages.wallet_samples import holding
from tests.support.running import shipped_registry


def with_asking(message, facts):
    known = shipped_registry().known
    statuses = [status_of(each, STATES[n % 6], n) for n, each in enumerate([awkward(known[0]), *known[:12]])]
    rows = [Row(each, holding(each.asset)._replace(typed_at=NOW)) for each in statuses]
    lines = [
        Line(TroubleKind.SPREAD, None, 40, 0.996, "ring"),
        Line(TroubleKind.RATIO, Level.DEPEG, 115, None, "edit"),
        Line(TroubleKind.NAV_DROP, Level.CRITICAL, 50, None, "muted"),
    ]
    tables = [Thresholds(each, lines, True) for each in statuses]
    blind = [Blind(NOW - 3600, NOW, [each.asset for each in statuses[:count]]) for count in range(1, 9)]
    return facts | {
        "status.own": {"own": rows},
        "status.lines": {"table": tables[0]},
        "status.lines_of_many": {"tables": tables},
        "status.definition": {"term": "DEPEG"},
        "status.history": {"blind": blind, "only": (), "public_url": "https://example.org"},
        "notice.market_thinned": {
            "notice": Notice(topic=Topic.MARKET_THINNED, at=NOW, statuses=statuses[:1])
        },
        "wallet.holdings": {"rows": rows},
        "loan.repeat": {"rows": rows},
        "chat.held": {"row": rows[0]},
        "chat.subscribed": {"silent": [rows[0].status.asset]},
        "problem.not_for_a_channel": {"names": ["list"]},
    }.get(message, {})

"""Wallets that between them take every turn of the wording about holdings and loans."""

from itertools import cycle

from core.engine.loan import LoanKind
from core.events import LoanNews, LoanState
from core.sources.feed import Problem
from core.status import PROBLEM_TEXT
from core.store.tables import Wallet
from core.wallets.basis import Basis, Follows
from core.wallets.contents import Contents, Leg, Position
from core.wallets.holdings import Holding, Statement
from core.wallets.loans import Distance, Exposure

LEGS = [Leg(reserve="1", mint="1", name="USD*", tokens=1e9), Leg(reserve="2")]
LOAN = Position(address="1", market="1", deposits=LEGS, debts=LEGS)
MOVES = {Distance.FALL: -0.1, Distance.RISE: 0.1}


def exposures(symbol):
    return [
        Exposure(
            LOAN,
            symbol,
            distance,
            is_collateral=bool(n % 2),
            basis=Basis(follows, "USDT", 0.97, 1.0, 30),
            price=None if distance is Distance.NO_ORACLE else 1.0,
            move=MOVES.get(distance),
            moves_with_sol=True,
        )
        for n, (distance, follows) in enumerate(zip(Distance, cycle(Follows)))
    ]


def loan_states(name):
    legs = [(name, 1e9), ("", None)]
    known = {"key": "1", "deposits": legs, "debts": legs, "token": name, "price": 1.0, "line": 0.9}
    return [LoanState(room=room, debt_usd=1e9, **known) for room in (0.02, -0.1, None, 0.5)]


def loan_news(name):
    state = loan_states(name)[0]
    return LoanNews(kind=LoanKind.NEARER, state=state, name=state.name, was=0.1, amounts_age_s=90)


def holding(symbol, unread=False):
    return Holding(symbol, 1e9, 5e8, 1e8, 1.1, exposures(symbol), old_by_s=4000, unread=unread)


def statements(symbols):
    wallet, cause = Wallet(chat_id=5, address="1" * 32), PROBLEM_TEXT[Problem.STALE]
    one_sided = [(LOAN.model_copy(update={side: []}), "", []) for side in ("deposits", "debts")]
    positions = [(LOAN, "Main Market", exposures(symbols[0])), *one_sided]
    full = Contents(read_at=1.8e9, positions=[LOAN], incomplete=True)
    return [
        Statement(wallet, full, cause, list(map(holding, symbols)), positions, symbols),
        Statement(wallet, Contents(read_at=1.8e9), None, [], []),
        Statement(wallet, Contents(), None, [], []),
        Statement(wallet, Contents(), cause, [], []),
    ]

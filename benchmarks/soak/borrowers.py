"""Puts the script's wallets and loans on the simulated chain, and notes what room each loan really has."""

from solders.keypair import Keypair

from benchmarks.soak.script import COLLATERAL_USD
from bot.demo.upstreams.lending import LOOP_THRESHOLD, THRESHOLD

_WORTH_NOTING = 0.0002


class Borrowers:
    def __init__(self, script, world, recorder, now):
        self.wallets = {chat: str(Keypair.from_seed(chat.to_bytes(32)).pubkey()) for chat in script.holdings}
        self._world, self._recorder, self._now = world, recorder, now
        self._obligations = {}  # by loan
        self._noted = {}  # rooms, by loan
        for chat_id, held in script.holdings.items():
            lent = {loan.collateral for loan in script.loans if loan.chat_id == chat_id}
            tokens = {symbol: usd / self._price(symbol) for symbol, usd in held.items() if symbol not in lent}
            world.wallets[self.wallets[chat_id]] = tokens
        for loan in script.loans:
            owed_usd = COLLATERAL_USD * _threshold(loan) * (1 - loan.room)
            deposits = {loan.collateral: COLLATERAL_USD / self._price(loan.collateral)}
            debts = {loan.debt: owed_usd / self._price(loan.debt)}
            address = world.lending.open(self.wallets[loan.chat_id], deposits, debts, loan.is_a_loop)
            self._obligations[loan] = world.lending.obligations[address]
        self.note_rooms()

    def room(self, loan):
        held = self._obligations[loan]
        backing = held.deposits[loan.collateral] * self._price(loan.collateral) * _threshold(loan)
        return max(1 - held.debts[loan.debt] * self._price(loan.debt) / backing, -1)

    def note_rooms(self):
        for loan in self._obligations:
            if abs(self.room(loan) - self._noted.get(loan, 2)) > _WORTH_NOTING:
                self._note(loan)

    def repay(self, loan):
        self._obligations[loan].debts[loan.debt] *= 0.7
        self._note(loan, "repaid")

    def liquidate(self, loan):
        self._obligations[loan].debts[loan.debt] *= 0.5
        self._obligations[loan].deposits[loan.collateral] *= 0.55
        self._note(loan, "liquidated")

    def _note(self, loan, change=None):
        self._noted[loan] = self.room(loan)
        self._recorder.note("room", self._now(), loan.chat_id, self._noted[loan], change)

    def _price(self, symbol):
        """In dollars. Kamino prices a stablecoin by its market, and a staking token by its rate."""
        world = self._world
        if symbol == "SOL":
            return world.sol_usd
        is_staked = world.assets[symbol].unit == "SOL"
        return world.rate(symbol) * world.sol_usd if is_staked else world.market(symbol)


def _threshold(loan):
    return (LOOP_THRESHOLD if loan.is_a_loop else THRESHOLD) / 100

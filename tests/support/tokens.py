"""Feeds reads of a mint and its pool to the safeguards' rules."""

from core.engine import safeguards
from core.engine.facts import Read
from core.engine.safeguards import Guard, Step
from core.engine.supply import Supply
from tests.support.rig import registry_with


class Reader:
    def __init__(self, price_usd=1.0):
        self.rules = registry_with().require("USDC").parameters.safeguard_rules()
        self.step = Step(Guard(), Supply())
        self.at, self.slot, self.price_usd, self.discounted = 0.0, 0, price_usd, False

    def once(self, mint=None, pool=None, after_s=60, lag_s=0):
        self.at += after_s
        at = self.at - lag_s
        read = Read(self.at, self.slot + int(at * 4), int(at), mint, pool, self.price_usd, self.discounted)
        self.step = safeguards.step(self.step.guard, self.step.supply, self.rules, read)
        return list(self.step.findings)

    def twice(self, mint=None, pool=None, after_s=60):
        return self.once(mint, pool, after_s) + self.once(mint, pool, 4)


def changes(findings):
    return [
        (finding.concern, change.sign, change.before, change.after)
        for finding in findings
        for change in finding.changes
    ]

"""The accounts in shared/recorded/kamino, and the values that a separate decoder gave for them."""

import base64
import json

from core.sources.accounts import Account, Accounts


class Captures:
    def __init__(self, shared):
        self._folder = shared / "recorded" / "kamino"
        self.expected = json.loads((self._folder / "expected.json").read_text())

    def account(self, name):
        """Its address, and itself."""
        saved = json.loads((self._folder / f"{name}.json").read_text())
        return saved["address"], Account(saved["owner"], base64.b64decode(saved["data_base64"]))

    def decoded(self, name, decode, change=lambda account: account):
        address, account = self.account(name)
        return decode(Accounts(0, {address: change(account)}), address)

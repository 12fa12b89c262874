"""The evidence for an alert, and how to recompute it."""

from core.receipts.receipt import *  # noqa: F403

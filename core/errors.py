"""Failures that end a command with one line."""


class UserError(Exception):
    """Something a person can put right. Its text is one line with the cause and the fix."""


class AlreadyRunning(UserError):
    """Another instance is at work, so nobody goes without alerts."""

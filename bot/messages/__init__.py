"""Wording: languages, number formats, templates and buttons."""

"""Spending a small allowance of Jupiter requests where it matters most."""

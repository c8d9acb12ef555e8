"""Spalling: where concrete fails, and how the failed concrete is removed."""

"""Checks of the solver against independent results: `python -m verification`."""

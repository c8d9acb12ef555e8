"""The verdict of a run: whether the requirements are met, and the sentences that say so."""

"""Checks of the whole-member solver: closed forms, OpenSeesPy and random members."""


def main() -> bool:
    from . import exact, opensees, random_members

    results = [part.main() for part in (exact, opensees, random_members)]
    return all(results)

"""Classes of fire resistance, after EN 13501-2 (not checked against the standard)."""

CLASSES = (15, 20, 30, 45, 60, 90, 120, 180, 240, 360)  # minutes
STANDARD_CURVES = ("iso834", "astm-e119")  # the only fires in which a class has a meaning
INSULATION_RISES = (140.0, 180.0)  # K: the unexposed face's allowed mean and maximum rise


def class_reached(seconds: float) -> int | None:
    """The highest class, in minutes, that a fire resistance of `seconds` achieves."""
    return max((minutes for minutes in CLASSES if 60 * minutes <= seconds + 1e-6), default=None)


def required_time(rating: str) -> float:
    """The time [s] required by a rating such as "REI 90"."""
    return 60.0 * int(rating.split()[1])

"""Check the required rating against the fire, the load and the duration of the run."""

from ...text.wording import duration
from ..boundary_conditions import exposures
from ..rating import kind_of_fire
from ..schema import CaseTables
from ..validation import Refusal


def check_rating(case: CaseTables) -> None:
    if case.rating is None:
        return
    conditions, minutes = exposures(case), case.rating.split()[1]
    if kind_of_fire(case.boundary, conditions, case.time.end) != "standard":
        raise Refusal(
            "rating",
            'a class has a meaning only in a standard fire: gas = "iso834" or "astm-e119" on '
            "every heated face, with no cooling. For another fire, remove `rating` and give a "
            '[[limit]], such as of = "utilisation" with max = 1.',
        )
    if "R" in case.rating and case.load is None:
        raise Refusal("rating", f'R needs a [load]. Add one, or require "EI {minutes}".')
    if "I" in case.rating and not any(each.is_unexposed for each in conditions):
        raise Refusal(
            "rating",
            'I needs an unexposed face. Add a [[boundary]] for it, with gas = "20 degC" and '
            'convection = "9 W/m^2/K".',
        )


def rating_warnings(case: CaseTables) -> list[str]:
    if case.required_time is None or case.time.end >= case.required_time:
        return []
    return [
        f"time.end is {duration(case.time.end)}, so the run cannot show that {case.rating} is met. "
        f"Make it at least {duration(case.required_time)}."
    ]

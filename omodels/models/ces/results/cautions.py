"""What the reader should know before trusting the estimates."""

from collections.abc import Iterator

from omodels._basics.text import listing, number
from omodels.algebra.types import Model
from omodels.models.ces.data import Data
from omodels.models.ces.results.studies import (
    AGGREGATES,
    KEYS,
    Intervals,
    Studies,
    curvature,
    is_on_a_bound,
    parameters,
    pulled_away,
)
from omodels.report.wording import series
from omodels.workbook.shared_sheets.ces import FUNCTIONS

# A profile is flat if the objective rises by less than this share within one unit of the estimate.
_FLAT = 0.01


def cautions(data: Data, m: Model, studies: Studies) -> list[str]:
    texts, settings = list(studies.omitted), data.settings
    bounded = [
        f"the {name} of {k} ({number(each.value, 4)})"
        for (k, name), each in zip(KEYS, parameters(m), strict=True)
        if is_on_a_bound(each)
    ]
    if bounded:
        texts.append(f"On a bound, so set by it and not by the data: {listing(bounded)}.")
    for k, profile in studies.profiles.items():
        centre, least = next(iter(profile.items()))
        far = [objective for level, objective in profile.items() if abs(level - centre) > 0.99]
        flat = any(abs(objective - least) < _FLAT * abs(least) + 1e-9 for objective in far)
        if flat and not (studies.intervals and studies.intervals.holds(k, "exponent")):
            texts.append(
                f"The exponent of {k} is poorly determined: moving it by 1 costs under {_FLAT:.0%} of the objective."
            )
    if wrong := [k for k in FUNCTIONS if curvature(k, studies.elasticities[k])[1] is False]:
        texts.append(
            f"The curvature of {listing(wrong)} is not that of the theory. Set curvature to theory to impose it."
        )
    if studies.edited:
        texts.append(
            f"The form of {listing(studies.edited)} is edited, but the sheet parameters has only scales, shares and "
            "exponents. To use them in iemcc, make the same edit there."
        )
    if studies.searched and settings.starts > 1 and (not studies.minima or studies.minima[0].starts < 2):
        texts.append("Fewer than two starts reached this minimum, so there may be a better one. Set more starts.")
    if studies.left_out is not None and studies.held_out is None:
        texts.append("The estimate without the last periods failed, so there are no held-out errors.")
    if studies.resamples is not None and len(studies.resamples) < 0.9 * settings.bootstrap:
        texts.append(f"Only {len(studies.resamples)} of {settings.bootstrap} resamples were solved.")
    if studies.no_intervals:
        advice = " The sheet intervals has only ranges of resampled estimates." * (studies.resamples is not None)
        texts.append(f"There are no confidence intervals, since {studies.no_intervals}.{advice}")
    return texts + (list(_about_intervals(m, studies.intervals)) if studies.intervals else [])


def _about_intervals(m: Model, found: Intervals) -> Iterator[str]:
    names = [f"the {name} of {k}" for k, name in KEYS]
    for doubt in filter(None, dict.fromkeys(found.doubts)):
        own = [name for name, each in zip(names, found.doubts, strict=True) if each == doubt]
        yield f"There is a range but no confidence interval for {series(own, 9)}, since {doubt}."
    if biased := [AGGREGATES[k] for k in pulled_away(m, found)]:
        yield (
            f"The best fit for {series(biased)} lies outside its intervals, since noise biases least squares. Prefer "
            "the corrected estimates in the sheet intervals to the sheet parameters."
        )

"""What was found, in sentences. Each number is one of the result tables'."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from omodels._basics.text import counted, listing, number
from omodels.kernels.margins import Vector
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.results.fit import HELD_OUT, IN_SAMPLE, Compared, against
from omodels.models.iemcc.results.names import name_of
from omodels.report.wording import percent, series, some_of
from omodels.stages.fitting import Fitted
from omodels.stages.fitting.baselines import Errors, mean_ratio

# A smaller move is rounding, and a prior that is narrowed by less is left much as it was.
_STILL, _HARDLY = 1e-7, 0.1


def of_path(quarters: Sequence[str], gaps: Mapping[str, Vector]) -> list[str]:
    def farthest(symbol: str) -> str:
        gap = gaps[symbol][place := int(np.nan_to_num(np.abs(gaps[symbol])).argmax())]
        return f"{percent(abs(gap))} {'above' if gap > 0 else 'below'} in {quarters[place]}"

    span = f"From {quarters[0]} to {quarters[-1]}" if len(quarters) > 1 else f"In {quarters[0]}"
    others = [symbol for symbol in ("J", "C", "p_c", "L") if np.nan_to_num(np.abs(gaps[symbol])).max() > _STILL]
    if np.abs(gaps["Y"]).max() > _STILL:
        last = f"{percent(abs(gaps['Y'][-1]))} {'above' if gaps['Y'][-1] > 0 else 'below'}"
        first = f"{span}, GDP is farthest from its balanced path at {farthest('Y')}, and ends {last} it."
    else:
        first = f"{span}, GDP stays on its balanced path."
    if not others:
        return [first, "Investment, household consumption, consumer prices and loans stay on their balanced paths."]
    moves = series(f"{name_of(symbol)} {farthest(symbol)}" for symbol in others)
    return [first, f"The other widest gaps from that path are {moves}."]


def of_baseline(data: Data, unfollowed: Sequence[str]) -> list[str]:
    if not unfollowed:
        return []
    targets = ", nor meet the targets" if data.calibrated else ""
    return [
        f"That balanced path is the one without your edits ({listing(unfollowed, most=3)}). The edited model need not "
        f"stay on it{targets}, even with no shock."
    ]


def of_fit(data: Data, compared: Compared, fitted: Fitted | None) -> list[str]:
    said = []
    if text := _beside(compared.get(IN_SAMPLE, {}), "trend", "a straight trend"):
        how = f"With {_quantities(len(fitted.estimates))} estimated, the" if fitted else "The"
        said.append(f"{how} model's errors are {text}.")
    later = compared.get(HELD_OUT, {})
    if texts := [*filter(None, (_beside(later, "trend", "the trend"), _beside(later, "random_walk", "a random walk")))]:
        held = counted(len({t for _, t in data.observed if t > data.until}), "quarter")
        said.append(f"In the {held} held out after {data.calendar.label(data.until)}, they are {'; and '.join(texts)}.")
    if shares := [each.narrowed for each in (fitted.estimates if fitted else ()) if not math.isnan(each.narrowed)]:
        hardly = some_of(sum(share < _HARDLY for share in shares), len(shares), "prior")
        said.append(f"The data leave {hardly} almost as wide as before, so that the prior sets the estimate.")
        said = said if min(shares) < _HARDLY else [*said[:-1], "The data narrow every prior by a tenth or more."]
    return said


def _quantities(count: int) -> str:
    return "1 quantity" if count == 1 else f"{count} quantities"


def _beside(sample: Mapping[str, Errors], baseline: str, words: str) -> str:
    ratios = [each for each in against(sample, baseline).values() if not math.isnan(each)]
    if not ratios:
        return ""
    wins = some_of(sum(each < 1 for each in ratios), len(ratios), "series", "series")
    mean = mean_ratio(ratios)
    return f"{number(mean, 3 if mean >= 1 else 2)} times those of {words}, and smaller for {wins}"

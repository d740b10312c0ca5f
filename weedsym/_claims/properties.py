"""Verdicts on properties of a model's orbits, such as global stability."""

from contextlib import suppress
from itertools import islice

from weedsym._analysis.orbits import OrbitClaim
from weedsym._analysis.properties import Property
from weedsym._claims.results import Outcome, Verdict
from weedsym._claims.setting import Setting
from weedsym._claims.trajectories import check_orbit
from weedsym._errors import WeedsymError

_SAMPLES = 6


def check_property(claim: Property, setting: Setting) -> Outcome:
    if isinstance(claim, OrbitClaim):
        return check_orbit(claim, setting)
    argument = claim._settle(setting.region)
    if argument.holds and setting.example is not None:
        return Outcome(Verdict.CONFIRMED, ("Proved. ", *argument.lines[-1]), details=argument.lines)
    tried = 0
    for point in islice(setting.points(), _SAMPLES):
        values = {parameter: point[parameter] for parameter in claim.model.parameters}
        with suppress(WeedsymError):
            fixed = claim._at(values)
            there, tried = fixed._settle(fixed.model._region), tried + 1
            if there.holds is False:
                evidence = ("It fails ", *setting.describe(point, values), ". ", *there.lines[-1])
                everywhere = ("It fails wherever the hypotheses hold. ", *argument.lines[-1])
                general = argument.holds is False
                lines = argument.lines if general else there.lines
                return Outcome(
                    Verdict.REFUTED, evidence, everywhere if general else evidence, lines, {**values, **there.start}
                )
    return Outcome(
        Verdict.UNDECIDED, (*argument.lines[-1], f" None of {tried} sampled points refutes it."), details=argument.lines
    )

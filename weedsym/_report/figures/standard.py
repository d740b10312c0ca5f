"""The few figures that earn a place in the report on any model."""

from weedsym._analysis.survey import Survey
from weedsym._claims.drawings import Drawing


def standard_figures(survey: Survey) -> list[Drawing]:
    return []

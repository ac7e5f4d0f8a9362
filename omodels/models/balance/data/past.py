"""Reads the past tables of a balancing instance."""

from omodels.balancing.uncertainty.history import History, past_sheets, placed, read_past, too_few
from omodels.balancing.uncertainty.settings import HistorySettings
from omodels.kernels.uncertainty.intervals import LEAST_TESTS
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


def read_history(reader: Reader, settings: HistorySettings, prior: Table) -> History | None:
    """None if there are too few. That gives a warning only where something shows that intervals are wanted."""
    names = past_sheets(reader)
    if not prior.values.size:
        return None
    past = read_past(reader, names, prior.values, [reader.sets["rows"], reader.sets["columns"]])
    for year, name in names.items():
        if settings.prior_year is not None and year >= settings.prior_year:
            advice = "Leave it out, or correct prior_year."
            reader.fault(name, f"a past table must be earlier than the prior, of {settings.prior_year}. {advice}")
    if len(past) < LEAST_TESTS:
        asked = any(getattr(settings, name) != field.default for name, field in HistorySettings.model_fields.items())
        if (names or asked) and len(names) < LEAST_TESTS:
            reader.warnings.append(f"{too_few(len(names))} Each is a sheet with its year, such as past_2010.")
        return None
    history, notes = placed(past, settings.prior_year, settings.years_ahead, settings.coverage)
    reader.warnings += notes
    return history

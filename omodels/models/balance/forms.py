"""Tells a two-way instance from one with a sheet for each margin."""

from omodels.algebra.types import Model
from omodels.models.balance import data, procedure
from omodels.models.balance.declaration import TableSettings
from omodels.models.balance.many_way.headers import advise_on_margins, margin_sheets
from omodels.models.balance.many_way.procedure import balance_many_way
from omodels.models.balance.many_way.reading import ManyWayData, read_many_way
from omodels.models.balance.publishing import procedure as publishing
from omodels.report.content import Findings
from omodels.stages.steps import Steps
from omodels.workbook.reader import Reader


def read(reader: Reader, settings: TableSettings) -> data.Data | ManyWayData:
    if margins := margin_sheets(reader):
        return read_many_way(reader, settings, margins)
    two_way = data.read(reader, settings)
    advise_on_margins(reader)
    return two_way


def balance(given: data.Data | ManyWayData, steps: Steps, findings: Findings) -> None:
    if isinstance(given, ManyWayData):
        balance_many_way(given, steps, findings)
    else:
        procedure.balance(given, steps, findings)


def later_models(given: data.Data | ManyWayData) -> list[Model]:
    return [] if isinstance(given, ManyWayData) else list(publishing.later_models(given))

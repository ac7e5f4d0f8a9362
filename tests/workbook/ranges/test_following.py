"""Tables inside other files. The statistical offices' own may not be copied into the project."""

import hashlib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import omodels
from omodels.bench import cases
from omodels.instance import reader_of
from omodels.models.balance.declaration import PRIOR
from tests.support import ROOT, faults, save, small

DATA = ROOT.parent / "shared" / "data"
HEADER = ["table", "file", "sheet", "range", "header_row", "label_column", "skip"]
published = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")


def table_at(file, *where):
    reader = reader_of({"ranges": [HEADER, ["prior", str(DATA / "originals" / file), *where]]})
    table = reader.table(PRIOR)
    assert reader.faults == []
    return pd.DataFrame(table.values, table.labels, table.columns), reader


@published
def test_rosstat():
    table, reader = table_at("baz-tzv-2016.xlsx", "ТИцп", "A2:DJ214", 3, "B")
    tidy = (
        pd.read_csv(DATA / "ru-sut-2016" / "use_purchasers.csv", index_col=0)
        .iloc[:209]
        .drop(columns=["TOTAL", "P3", "P5", "TFU", "TU"])
    )
    assert np.array_equal(table, tidy.fillna(0))
    assert (
        reader.sets["columns"].find("P3_S14")
        == reader.sets["columns"].find("Расходы домашних хозяйств на конечное потребление")
        == table.columns[98]
    )
    assert len(table_at("baz-tzv-2016.xlsx", "ТР", "A2:CW213", 3, "B")[0].columns) == 98


@published
def test_ibge():
    table, reader = table_at("Matriz_de_Insumo_Produto_2015_Nivel_67.xls", "02")
    tidy = pd.read_csv(DATA / "br-mip-2015" / "use_purchasers.csv", index_col=0)
    assert table.to_numpy() == pytest.approx(tidy.to_numpy(), rel=1e-9)
    assert [f"p{code}" for code in table.index] == tidy.index.tolist()
    assert reader.sets["columns"].find("0191") == table.columns[0]


@published
def test_eurostat():
    file = "EA17_SIOT_2009_4dedicatedsection.xlsx"
    table, _ = table_at(file, "usedom09bp", "A5:CG73", 6, "B")
    supply, _ = table_at(file, "sup09bp", "A5:BQ73", 6, "B")
    assert supply.shape == (65, 65)
    assert not {"TOTAL", "P3", "P5", "P52_P53", "P6", "FINUBP", "TUBP"} & set(table.columns)
    printed = pd.read_excel(DATA / "originals" / file, "usedom09bp", header=None, engine="calamine").iloc[7:72, 84]
    assert table.sum(axis=1).tolist() == pytest.approx(printed.tolist(), rel=1e-9)


def plan(*line):
    Path("data/office").mkdir(parents=True)
    rows = [
        ["Incomes", 1, 2],
        [],
        [None, "", 2000, 2001, 2002, 2003],
        [None, "wages", 9, 100, 120, 110],
        [None, "memo", 1, 1, 1, "x"],
        [None, "profit", 9, 50, 60, 80],
        [None, "tax", 9, 9, 9, 9],
    ]
    save({"Table 1 ": rows, "other": []}, "data/office/их.xlsx")
    return save(small(incomes=None, ranges=[HEADER, list(line)]), Path("data/plan.xlsx"))


def test_a_range_gives_the_answer_of_a_sheet_and_goes_with_its_instance():
    path = plan("incomes", "office\\их.xlsx", "table 1", "$B$3:F6", None, None, "5, C")
    assert omodels.run(path).tables["flows"].equals(omodels.run(small()).tables["flows"])
    assert cases.of_paths([path], {})[0].files.keys() == {"plan.xlsx", "office/их.xlsx"}
    assert omodels.sweep(path, {"lambda": [0.5]}).results[0].certified


@pytest.mark.parametrize(
    ("line", "cell", "words"),
    [
        (("incomes", "office/их.xlsx", "Table 1", "B3:F6"), "[их.xlsx]Table 1!F5", "not a number"),
        (("incomes", "nowhere.xlsx"), "ranges!B2", "there is no file"),
        (("incomes", "office/их.xlsx", "Table 2"), "ranges!C2", 'Did you mean "Table 1 "'),
        (("incomes", "office/их.xlsx", "Table 1", "B3-F6"), "ranges!D2", "not a range"),
        (("uses", "office/их.xlsx", "Table 1"), "ranges!A2", "already"),
    ],
)
def test_faults(line, cell, words):
    assert words in faults(plan(*line))[cell]


def incomes_of(source):
    return omodels.load(source).build().income.extract_values()


def test_an_excel_table_is_taken_without_its_row_of_totals():
    with xlsxwriter.Workbook("office.xlsx") as book:
        book.add_worksheet("first")
        sheet, (header, *rows) = book.add_worksheet("it's here"), small()["incomes"]
        columns = [{"header": str(each), "total_string": "mean"} for each in header]
        sheet.add_table("C4:F7", {"name": "Pay", "columns": columns, "data": rows, "total_row": True})
        sheet.write_row("C1", ["memo", 1, 2, 3])
        book.define_name("Two", "='it''s here'!$C$4:$F$5,'it''s here'!$C$6:$F$6")
        book.define_name("first!Own", "=first!$A$1:$B$2")
        book.define_name("Own", "='it''s here'!$C$4:$F$6")

    def naming(name, sheet=None):
        return small(incomes=None, ranges=[HEADER, ["incomes", "office.xlsx", sheet, name]])

    for source in (naming("pay"), naming("Own", "it's here"), naming("'it''s here'!$C$4:$F$6")):
        assert incomes_of(source) == incomes_of(small())
    assert 'Did you mean "Pay"?' in faults(naming("Pays"))["ranges!D2"]
    assert "not one block" in faults(naming("Two"))["ranges!D2"]
    assert "Name one under sheet" in faults(naming("Own"))["ranges!D2"]


def test_one_models_results_are_the_next_ones_input():
    """The flows of 2002 are [72 48; 12 48]. With its row totals doubled, each cell doubles."""
    omodels.run(small()).write("reports/first", report=False)
    Path("next").mkdir()
    sheets = {
        "settings": [["name", "value"], ["model", "balance"]],
        "ranges": [["table", "file", "sheet", "where"], ["prior", "../reports/first", "flows", "year = 2002"]],
        "row_totals": [["label", "total"], ["wages", 240], ["profit", 120]],
        "column_totals": [["label", "total"], ["food", 168], ["tools", 192]],
    }
    result, source = omodels.run(save(sheets, "next/plan.xlsx")), Path("reports/first/results.xlsx").resolve()
    assert result.tables["balanced"].to_numpy() == pytest.approx(np.array([[144, 96], [24, 96]]), rel=1e-5)
    assert result.warnings == []
    assert result.input_files[1] == {"path": str(source), "sha256": hashlib.sha256(source.read_bytes()).hexdigest()}
    assert source in omodels.load("next/plan.xlsx")._files
    sheets["ranges"][1][3] = "year = 2012"
    assert '"2012" is not a year of [results.xlsx]flows' in faults(save(sheets, "next/plan.xlsx"))["prior"]


def test_where_does_not_guess_at_a_line_with_no_label():
    listed = [["case", "income", 2001, 2002, 2003], ["low", "wages", 100, 120, 110], [None, "profit", 50, 60, 80]]
    ranges = [["table", "sheet", "where"], ["incomes", "all", "case=low"]]
    assert "all!A3 is empty" in faults(small(incomes=None, all=listed, ranges=ranges))["incomes"]
    book = openpyxl.load_workbook(save(small(incomes=None, all=listed, ranges=ranges), "plan.xlsx"))
    book["all"].merge_cells("A2:A3")
    book.save("plan.xlsx")
    assert incomes_of("plan.xlsx") == incomes_of(small())


def test_a_range_that_the_model_does_not_read_is_named():
    ranges = [["table", "sheet"], ["wealth", "uses"]]
    assert omodels.load(small(ranges=ranges)).warnings == ('The sheet "wealth" has numbers, and is not read.',)


def test_a_path_that_was_typed_on_windows_may_have_another_letter_case():
    assert incomes_of(plan("incomes", "Office\\ИХ.xlsx", "table 1", "B3:F6", None, None, "5, C")) == incomes_of(small())


@pytest.mark.parametrize(("status", "count"), [("optimal", 0), ("limit", 1)])
def test_partial_results_are_named(status, count):
    summary = [["name", "value"], ["status", status], ["error", 0.1]]
    save({"summary": summary, "contents": [["sheet", "meaning"]], "incomes": small()["incomes"]}, "results.xlsx")
    warnings = omodels.load(small(incomes=None, ranges=[["table", "file"], ["incomes", "results.xlsx"]])).warnings
    assert sum("did not finish" in text for text in warnings) == len(warnings) == count


def test_results_that_are_an_instance_bring_no_warning_of_their_other_sheets():
    sheets = {"summary": [["objective", 1]], "contents": [["sheet", "meaning"], ["duals", ""]], "duals": [["a", 1]]}
    warnings = omodels.load(sheets | small(mine=[["b", 2]])).warnings
    assert warnings == ('The sheet "mine" has numbers, and is not read.',)

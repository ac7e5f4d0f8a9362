"""Code pages and faults of CSV files. The tables are made up."""

from pathlib import Path

import pytest

import omodels
from omodels.workbook.files import csv_files, limits
from tests.support import faults

WORDS = {
    "shift_jis": "食料品 機械 農林水産業 製造業",
    "gbk": "食品 机械 农业 制造业",
    "big5": "食品 機械 農業 製造業",
    "euc_kr": "식료품 기계 농림수산품 제조업",
    "cp1250": "Żywność Maszyny Rolnictwo Przemysł",
    "cp1251": "Пища Машины Зерно Промышленность",
    "cp1252": "Alimentação Máquinas Agropecuária Indústria",
    "cp1253": "Τρόφιμα Μηχανές Γεωργία Βιομηχανία",
    "cp1254": "Gıda İnşaat Tarım Ulaştırma",
    "cp1256": "غذاء آلات الزراعة الصناعة",
    "cp866": "Пища Машины Зерно Промышленность",
    "koi8_r": "Пища Машины Зерно Промышленность",
}


def table(words, encoding, name="table.csv"):
    Path(name).write_bytes(",{},{},target\n{},1,2,4\n{},3,4,6\ntarget,5,5,\n".format(*words.split()).encode(encoding))
    return name


def labels(instance):
    rows, columns = zip(*instance.build().cell, strict=True)
    return " ".join(dict.fromkeys(columns + rows))


@pytest.mark.parametrize("encoding", WORDS)
def test_a_code_page_is_detected_and_named(encoding):
    instance = omodels.load(table(WORDS[encoding], encoding))
    assert labels(instance) == WORDS[encoding]
    assert "table.csv is not UTF-8, and is read as" in instance.warnings[0]


def test_the_setting_overrules_the_guess():
    """Single letters give a detector nothing to go by."""
    instance = omodels.load(table("α β γ δ", "cp737"), settings={"encoding": 737})
    assert (labels(instance), instance.warnings) == ("α β γ δ", ())
    assert "is not an encoding" in faults("table.csv", settings={"encoding": "rot13"})["--set encoding"]
    assert "it is not in utf-8" in faults("table.csv", settings={"encoding": "UTF-8"})["table"]


@pytest.mark.parametrize(("setting", "column"), [("cp737", ""), ("GBK", "cp737")])
def test_the_encoding_of_a_file_that_ranges_names(setting, column):
    Path("plan").mkdir()
    Path("plan/settings.csv").write_text(f"name,value\nmodel,balance\nunit,€\nencoding,{setting}\n", "utf-8")
    Path("plan/ranges.csv").write_text(f"table,file,encoding\nprior,office.txt.d/a.csv,{column}\n")
    Path("plan/office.txt.d").mkdir()
    table("α β γ δ", "cp737", "plan/office.txt.d/a.csv")
    instance = omodels.load("plan")
    assert (labels(instance), instance.settings["unit"], instance.warnings) == ("α β γ δ", "€", ())


@pytest.mark.parametrize("model", [None, "balance"])
def test_an_open_quotation_mark_in_a_lone_file_is_the_fault(model):
    Path("table.csv").write_text(',Food,Tools,target\n"Farming,1,2,4\nIndustry,3,4,6\ntarget,5,5,\n')
    (message,) = faults("table.csv", model=model).values()
    assert message.startswith("line 2 has a quotation mark that is not closed")


def test_a_file_over_the_limit_is_refused_before_a_cell_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 15)
    monkeypatch.setattr(csv_files, "Gathering", None)
    assert "limit of 15 cells" in faults(table("a b c d", "utf-8"))["table"]


def test_empty_fields_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 16)
    path = Path(table("a b c d", "utf-8"))
    path.write_text(path.read_text().replace("\n", ",,,,,,\n") + ",,,,,,,,,\n" * 50)
    assert labels(omodels.load(path)) == "a b c d"


def test_an_empty_file_is_called_so():
    Path("table.csv").write_text("")
    assert faults("table.csv") == {"table": "it is empty."}

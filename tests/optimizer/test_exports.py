import csv
import io
import zipfile

import openpyxl
import pytest

import rotable
from optimizer.examples import example
from optimizer.exports.files import TEMPLATES, export, template
from optimizer.tables.reader import TableFile
from tests.support.cases import by_means

NAMES = ["=1+1", "@SUM(A1)", "-2", "+x", "'=kept", "007", "http://a.test", "泵"]


def exported(data, file_format):
    request = rotable.request(data)
    result = rotable.run(request)
    return request, result, export(result.to_dict(), request.to_dict(), file_format)


def awkward_names():
    return {"parts": by_means([1] * len(NAMES), [5] * len(NAMES), part=NAMES), "fill_rate": 0.9, "name": "=title"}


def test_text_that_looks_like_a_formula_stays_text():
    rows = list(csv.reader(io.StringIO(exported(awkward_names(), "csv")[2].decode("utf-8-sig"))))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "-", "+"))]
    content = exported(awkward_names(), "xlsx")[2]
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Summary", "Buying list", "Parts", "Curve", "Inputs", "Keys"]
    assert [cell.value for cell in book["Parts"]["A"][1:]] == NAMES
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
@pytest.mark.parametrize("name", [None, "regional-fleet", "mixed-models", "history", "network"])
def test_an_exported_plan_reads_back_for_evaluate(name, file_format):
    request, planned, content = exported(example(name).request() if name else awkward_names(), file_format)
    sites = {"sites": request.sites} if file_format == "csv" else {}
    scored = rotable.run(request.settings() | sites | {"kind": "evaluate", "parts": TableFile(content)})
    assert [(part.part, part.stock) for part in scored.parts] == [(part.part, part.stock) for part in planned.parts]
    assert (scored.cost, scored.backorders) == pytest.approx((planned.cost, planned.backorders))
    assert not [warning for warning in scored.warnings if "gnored" in warning]


@pytest.mark.parametrize("table", TEMPLATES)
def test_a_template_has_the_same_headers_in_both_formats(table):
    book = openpyxl.load_workbook(io.BytesIO(template(table, "xlsx")))
    assert [cell.value for cell in book[table][1]] == template(table, "csv").decode("utf-8-sig").strip().split(",")


def test_a_filled_in_template_is_a_parts_list():
    book = openpyxl.load_workbook(io.BytesIO(template("parts", "xlsx")))
    book["parts"].append(["007", None, None, 2, 100, 4000, 30])
    book.save(file := io.BytesIO())
    (part,) = rotable.plan(TableFile(file.getvalue()), fill_rate=0.9).parts
    assert (part.part, part.mean_demand) == ("007", pytest.approx(0.36))


def test_the_curve_of_a_plan_within_a_weight_limit_is_drawn_against_weight():
    _, result, content = exported({"parts": by_means([1, 2], [5, 90], weight=[7, 1]), "max_weight": 20}, "xlsx")
    header, *rows = openpyxl.load_workbook(io.BytesIO(content))["Curve"].values
    assert (header[0], rows[0][2]) == ("weight", result.weight)

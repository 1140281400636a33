"""From a supplier's list to a budget that can be signed, in a browser, in English and in Chinese."""

import io
import re
from urllib.parse import urldefrag, urljoin

import openpyxl
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import rotable
from tests.support.browsing import fill_in, press, says, section
from tests.support.cases import DATA

SUPPLIER = DATA / "supplier-list.xlsx"
PARTS = [row[0] for row in list(openpyxl.load_workbook(SUPPLIER)["RSPL"].values)[4:64]]
CHINESE = {"Accept-Language": "zh-CN,zh;q=0.9,en;q=0.8"}


def printed(page):
    return [one.extract_text() for one in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages]


@pytest.mark.slow
def test_from_the_suppliers_list_to_a_report(page):
    page.goto("/")
    expect(page.locator("#job").locator("input[type=text]:visible")).to_have_count(7)
    page.locator("#parts").set_input_files(SUPPLIER)
    expect(page.get_by_label("Read Rec. Qty as").locator("option:checked")).to_have_text("recommended stock")
    options = page.get_by_label("Read SPC as").locator("option").all_inner_texts()
    assert options[0] == "not used" and len(set(options)) == len(options)
    fill_in(page, fleet_size=18, utilization="2800 FH/year", min_support_probability="95%")
    press(page, "Make the plan")
    says(page, "Spend USD")
    press(page, "Change and rerun")
    expect(page.locator("#utilization")).to_have_value("2800 FH/year")
    fill_in(page, min_support_probability="", availability="98%")
    press(page, "Make the plan")
    press(page, "Tolerate 10 days")
    says(page, "Spend USD 7.46 million on 466 spares for an availability of 98.00%")
    expect(page.locator("#recommended")).to_contain_text("take USD 6.53 million")
    section(page, "Parts")
    expect(page.locator("#parts tbody tr").first).to_contain_text("turnaround: 60 days")
    page.get_by_label(f"Pin the stock of {PARTS[0]}").fill("5")
    expect(page.locator("#effect")).to_contain_text("(+USD 88,762)")
    press(page, "Replan the rest")
    expect(page.locator("#effect")).to_contain_text("To hold a part")
    section(page, "What if")
    fill_in(page, use_factor=20)
    press(page, "Add the scenario")
    expect(page.get_by_role("row", name="use +20%")).to_contain_text("misses the request")
    page.get_by_text("Keep and name it").click()
    page.get_by_label("Its name").fill("First buy")
    press(page, "Keep it")
    expect(page.get_by_role("heading", level=1)).to_contain_text("First buy")
    paper = "".join(printed(page))
    assert not [part for part in PARTS if part not in paper]
    press(page, "Report")
    expect(page.locator("#days")).to_contain_text("System-days a year not lost")
    (paper,) = printed(page)
    assert all(text in paper for text in ("First buy", "The recommended quantities", "Budget holder"))
    press(page, "Back to the plan")
    press(page, "中文")
    says(page, "万美元")
    expect(page.locator(".warnings")).to_contain_text("1 行被视为合计而略去")
    with page.expect_download() as download:
        press(page, "下载工作簿")
    assert "采购清单" in openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).sheetnames
    press(page, "报告")
    expect(page.locator("#days")).to_contain_text("装备日")
    assert len(printed(page)) == 1


@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_crowded_report_is_still_one_page_and_says_what_it_leaves_out(page, api, language):
    asked = rotable.request(
        {"parts": SUPPLIER, "support_probability": 0.9, "budget": 1e9, "name": "Wide " * 40}
    ).to_dict()
    asked["source"]["warnings"] += [f"Remark {number} " + "goes on " * 25 for number in range(30)]
    api.wait(job_id := api.submit(asked))
    page.goto(f"/jobs/{job_id}/report?language={language}")
    assert len(printed(page)) == 1
    expect(page.locator("li").last).to_have_text(re.compile(r"\d\d (more|条)"))


def test_a_chinese_browser_gets_faults_and_checks_in_chinese_until_it_switches(page):
    page.set_extra_http_headers(CHINESE)
    page.goto("/")
    page.locator("#parts").set_input_files(SUPPLIER)
    fill_in(page, fleet_size="十八", availability="98%")
    press(page, "生成方案")
    expect(page.locator("#fleet_size-error")).to_contain_text("'十八' 不是数字")
    fill_in(page, fleet_size=18, utilization="2800 小时/年")
    press(page, "生成方案")
    expect(page.locator("#checks")).to_contain_text("允许 10 天")
    press(page, "English")
    expect(page.locator("#checks")).to_contain_text("Tolerate 10 days")
    page.goto("/jobs")
    expect(page.get_by_role("heading", level=1)).to_have_text("Jobs")


def test_the_api_answers_in_the_language_asked_for_and_stores_english(api):
    sent = {"files": {"parts": SUPPLIER.read_bytes()}, "data": {"availability": 0.9}}
    job_id = api("POST", "jobs", headers=CHINESE, **sent).json()["id"]
    english, chinese = api.result(job_id), api("GET", f"jobs/{job_id}/result?language=zh").json()
    assert all(re.search("[a-z] [a-z]", one) and not re.search("[\u4e00-\u9fff]", one) for one in english["warnings"])
    assert chinese["checks"][0]["question"].startswith("未给出装备数量") and chinese["parts"] == english["parts"]
    assert api("GET", f"jobs/{job_id}", headers=CHINESE).json()["summary"]["headline"].startswith("花费")
    assert "备件报告" in api("GET", f"jobs/{job_id}/result?format=report&language=zh").text
    assert api("GET", "jobs?language=fr").json()["errors"][0]["pointer"] == "/language"
    refused = api("PUT", "tables/t?language=zh", data=b"part,mtbf\na,x").json()["errors"][0]
    assert (refused["message"], refused["row"], refused["column"]) == ("'x' 不是数字。", 2, "mtbf")


def test_a_stored_table_keeps_its_currency_units_and_own_columns_for_a_schedule(api):
    api("PUT", "tables/rspl", data=SUPPLIER.read_bytes())
    asked = {"table": "rspl", "fleet_size": 18, "utilization": "2800 FH/year", "min_support_probability": 0.9}
    schedule = api("POST", "schedules", json={"request": asked}).json()["id"]
    result = api.result(job_id := api("POST", f"schedules/{schedule}/run").json()["id"])
    assert (result["currency"], result["units"]["turnaround"], result["recommended"]["meets"]) == ("USD", "days", False)
    book = openpyxl.load_workbook(io.BytesIO(api("GET", f"jobs/{job_id}/result?format=xlsx").content))
    assert "SPC" in [cell.value for cell in book["Parts"][1]]


def test_a_form_shows_a_setting_as_typed_only_if_it_has_not_been_changed_since(api):
    asked = rotable.request({"parts": SUPPLIER, "utilization": "2800 FH/year", "fill_rate": "90%"}).to_dict()
    job_id = api.submit(asked | {"utilization": 0.5})
    for address in (f"/new/plan?job={job_id}", f"/schedules/new?job={job_id}"):
        shown = dict(re.findall(r'name="(utilization|fill_rate)"[^>]* value="([^"]*)"', api("GET", address).text))
        assert shown == {"utilization": "0.5", "fill_rate": "90%"}


def test_a_list_too_long_to_carry_along_is_printed_whole_by_its_link(api):
    parts = [{"part": f"P{at}", "demand_rate": 1e-4, "turnaround": 500} for at in range(2001)]
    api.wait(job_id := api.submit({"parts": parts, "fill_rate": 0.9}))
    usual, whole = (api("GET", f"/jobs/{job_id}{query}").text for query in ("", "?print=all"))
    assert "This shows only 50 of the parts" in usual and "print=all" in usual
    assert len(set(re.findall(r'scope="row">(P\d+)', whole))) == 2001


def test_every_link_of_the_manual_and_into_it_leads_to_a_page_and_a_heading(api):
    texts, waiting = {}, ["/", "/new/simulate", "/manual/README.md", "/manual/README.zh.md"]
    for address in waiting:
        path, anchor = urldefrag(address)
        if path not in texts:
            response = api("GET", path)
            assert response.ok, address
            texts[path] = response.text
            links = (urljoin(path, link) for link in re.findall(r'(?:href|src)="([^"?]+)"', response.text))
            waiting += [link for link in links if link.startswith("/manual/")]
        assert not anchor or f'id="{anchor}"' in texts[path], address
    assert len(texts) > 20 and api("GET", "/manual/pyproject.toml").status_code == 404

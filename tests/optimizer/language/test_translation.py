"""The catalogues lack nothing, and a translation changes neither a figure nor a user's text."""

import ast
import copy
import json
import pickle
import re

import orjson
import pytest

import rotable
from optimizer.errors import counted, listed
from optimizer.jobs.run import run as run_job
from optimizer.language.phrases import in_language, phrases_in, revived
from optimizer.language.translation import messages, speaking, translated
from optimizer.text import PLACEHOLDER, Text, say
from scripts.catalogues import ROOT, wanted
from tests.support import seeded
from tests.support.cases import DATA, by_means
from tests.support.command import run

DECLARATIONS = re.compile(
    r"say|Text|replace|dataclasses\.replace|Field|Column|floats|ints|choice|marks|number|texts|held|share|count|_\w+|log\.\w+|json_of"
)
SHOWN = (
    "optimizer/requests",
    "optimizer/tables",
    "optimizer/jobs",
    "optimizer/exports",
    "optimizer/results",
    "web/pages",
)
HAN = re.compile("[\u4e00-\u9fff]")


def test_every_message_has_a_translation_and_none_is_left_over():
    """If this fails, run scripts/catalogues.py and fill in what is blank."""
    assert set(wanted()) ^ set(messages("zh")) == set()


def test_a_translation_keeps_every_figure():
    def figures(text):
        return {found[0] for found in PLACEHOLDER.findall(text)}

    changed = {english for english, chinese in messages("zh").items() if figures(english) != figures(chinese)}
    assert changed == {"{number} million", "{number} billion"}  # Chinese counts in other steps


def unmarked(node):
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and DECLARATIONS.fullmatch(ast.unparse(node.func)):
        return
    pieces = node.values if isinstance(node, ast.JoinedStr) else [node]
    text = "".join(one.value if isinstance(one, ast.Constant) and isinstance(one.value, str) else "#" for one in pieces)
    if re.search(r"[a-z]{2} [a-z#]+.*[.?]#?$", text):
        yield text
    for child in ast.iter_child_nodes(node):
        yield from unmarked(child)


def test_no_sentence_in_the_source_goes_past_the_catalogues():
    assert list(unmarked(ast.parse("Fault(f'It must be {x}.'); say('It is required.')")))[:1] == ["It must be #."]
    paths = [path for folder in SHOWN for path in (ROOT / folder).rglob("*.py")]
    assert not [(path.name, text) for path in paths for text in unmarked(ast.parse(path.read_text(encoding="utf-8")))]


def test_no_template_has_words_outside_the_catalogues():
    paths = [*(ROOT / "web/templates").rglob("*.html"), ROOT / "optimizer/exports/report.html"]
    markup = r"\{#.*?#\}|\{%.*?%\}|\{\{.*?\}\}|<(style|code)>.*?</\1>"
    found = {
        word
        for path in paths
        if path.name != "form_macros.html"  # it has attributes outside a tag
        for word in re.findall("[A-Za-z]{2,}", re.sub("<[^>]*>", " ", re.sub(markup, "", path.read_text(), flags=re.S)))
    }
    assert found == {"Rotable", "CSV", "JSON", "API"}


def test_the_terms_are_the_trades():
    names = ("support probability", "readiness", "availability", "fill rate")
    assert [messages("zh")[name] for name in names] == ["备件保障概率", "战备完好率", "使用可用度", "备件满足率"]


def test_a_text_is_its_english_and_comes_whole_through_copies_and_errors():
    text = say("The input has {faults}.", faults=counted(1200, "fault"))
    assert text == "The input has 1,200 faults." == json.loads(orjson.dumps(text))
    stored = Text.from_data("The input has 1,200 faults.", json.loads(json.dumps(text.to_data())))
    with speaking("zh"):
        for same in (copy.deepcopy(text), pickle.loads(pickle.dumps(text)), str(ValueError(text)), stored):
            assert (same, translated(same)) == (text, "输入有 1,200 处错误。")


def test_a_users_text_is_never_translated_nor_filled_in():
    with speaking("zh"):
        assert translated(listed(["yes", "{names}", "a network"], 2)) == "yes、{names} 及另外 1 项"
    result = rotable.run(
        {"parts": by_means([1, 1], [0, 0], part=["Stock", "{count}"]), "fill_rate": 0.9}, language="zh"
    )
    assert any("Stock、{count}" in warning for warning in result.warnings)


def test_phrases_of_any_other_shape_leave_the_english():
    with speaking("zh"):
        growing = "x"
        for _ in range(12):
            growing = ["{x}" * 1000, {"x": growing}]
        for phrase in (None, 5, ["a"], [1, {}], ["{x}", {"x": 5}], growing):
            assert in_language(revived({"reason": "Odd."}, {"Odd.": phrase}))["reason"] == "Odd."


def numbers(text):
    return sorted(re.findall(r"\d[\d,.]*\d|\d", text))


def test_stored_warnings_come_back_in_chinese_with_the_same_figures():
    """Through JSON twice, as in the service: the request, and then the result."""
    seen = 0
    for data in map(seeded.request_for, range(0, seeded.COUNT, 2)):
        if data.get("sites") or data.get("kind") == "simulate":  # these take long, and say little more
            continue
        try:
            result = run_job(rotable.request(orjson.loads(rotable.request(data).to_json())))
        except rotable.InputError as error:
            english = [fault.message for fault in error.faults]
            with speaking("zh"):
                chinese = list(map(translated, english))
        else:
            stored = revived(orjson.loads(result.to_json()), orjson.loads(orjson.dumps(phrases_in(result.outline()))))
            with speaking("zh"):
                english, chinese = (
                    [*one["warnings"], one.get("reason") or ""] for one in (stored, in_language(stored))
                )
        for one, other in zip(filter(None, english), filter(None, chinese), strict=True):
            assert HAN.search(other) and set(numbers(one)) <= set(numbers(other)), (one, other)
            seen += 1
    assert seen > 100


@pytest.mark.parametrize("name", ["refuse-many-faults.csv", "refuse-rate-conflict.csv", "refuse-ambiguous-number.csv"])
def test_the_command_gives_faults_in_chinese(name):
    lines = run("plan", DATA / name, "--fill-rate", "0.9", "--language", "zh").stderr.splitlines()
    assert lines[0].startswith("输入有") and all(HAN.search(line.split("：", 1)[1]) for line in lines[1:])
    assert run("plan", DATA / name, "--fill-rate", "0.9").stderr.startswith("The input has")


def test_json_keys_and_figures_are_the_same_in_both_languages():
    arguments = ("plan", DATA / "clean.csv", "--support-probability", "0.9", "--json")
    english, chinese = (json.loads(run(*arguments, "--language", language).stdout) for language in ("en", "zh"))
    assert {key for key in english if english[key] != chinese[key]} == {"warnings", "notices", "checks"}
    assert chinese["checks"][0]["choices"][0]["option"] == english["checks"][0]["choices"][0]["option"]


def test_the_python_api_gives_plain_strings():
    result = rotable.plan(DATA / "clean.csv", support_probability=0.9, budget=1)
    assert {type(text) for text in (*result.warnings, result.reason, *result.conflicts, result.checks[0].question)} == {
        str
    }

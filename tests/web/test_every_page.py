"""Every page, wide in English and narrow in Chinese: what axe-core finds, and what is left untranslated."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.service import until
from tests.support.tour import tour

pytestmark = pytest.mark.slow
OWN_TEXT = """() => {
  const copy = document.body.cloneNode(true);
  for (const part of copy.querySelectorAll('[lang=en], script, style, code, pre, textarea, noscript')) part.remove();
  const labels = [...copy.querySelectorAll('[aria-label], [placeholder]')].map(one => one.ariaLabel ?? one.placeholder);
  const walker = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) labels.push(walker.currentNode.data);
  return labels.join('\\n');
}"""
ENGLISH = re.compile(
    r"\b(?:the|of|is|are|to|for|per|as|by|in|at|no|not|or|yes|stock|cost|rate|time|parts?|hours|\w+bility)\b", re.I
)
AS_TYPED = re.compile(
    r"（[a-z_]+）|\w+=\w+|WH/Stock|\d to 20|^(part|stock|Part Number|Superseded By|.* \((days|%|h)\))$"
)
"""The names of fields, and the examples' own headers and periods."""


@pytest.fixture(scope="module")
def addresses(served):
    return tour(served.api)


def visit(page, addresses, language, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"/?language={language}")
    for name, address in addresses.items():
        page.goto(address)
        expect(page.locator(".chart:not(:has(svg)), #api:not(:has(.opblock))")).to_have_count(0)
        page.evaluate("""() => {
          for (const fold of document.querySelectorAll('details')) fold.open = true;
          for (const panel of document.querySelectorAll('.away')) panel.classList.remove('away');
          dispatchEvent(new Event('resize'));
        }""")
        yield name


def test_axe_finds_nothing_serious_and_no_jargon_stands_unexplained(page, addresses):
    found = []
    for name in visit(page, addresses, "en", 1200):
        violations = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
        serious = (one for one in violations if one["impact"] in ("serious", "critical"))
        found += [(name, one["id"], node["html"][:120]) for one in serious for node in one["nodes"]]
        found += [(name, word) for word in re.findall(r"vari.metric|first_stage", page.evaluate(OWN_TEXT))]
    assert not found, "\n".join(map(str, found))


def test_in_chinese_no_english_is_left_and_a_phone_needs_no_scrolling_sideways(page, addresses):
    found = []
    for name in visit(page, addresses, "zh", 390):
        assert page.locator("html").get_attribute("lang") == "zh-Hans"
        lines = page.evaluate(OWN_TEXT).splitlines()
        found += [(name, line.strip()) for line in lines if ENGLISH.search(AS_TYPED.sub("", line.strip()))]
        until(lambda: page.evaluate("document.documentElement.scrollWidth <= innerWidth"), 10)
    assert not found, "\n".join(map(str, dict(map(reversed, found)).items()))

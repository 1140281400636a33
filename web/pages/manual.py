"""The manual, under the paths that it has in the source, so that its links hold."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, send_file, url_for
from markupsafe import Markup
from werkzeug import Response

from optimizer.language.translation import current

pages = Blueprint("manual", __name__)
_PACKAGED = Path(__file__).parent.parent / "manual_files"
_FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent.parent
_FRONT = {"en": "README.md", "zh": "README.zh.md"}


@cache
def _files() -> dict[str, Path]:
    paths = [*(_FOLDER / name for name in _FRONT.values()), *(_FOLDER / "docs").glob("*.*")]
    return {path.relative_to(_FOLDER).as_posix(): path for path in paths}


@cache
def _rendered(name: str) -> tuple[str, Markup]:
    """The title and the HTML. Headings get the anchors that GitHub gives them."""
    from markdown_it import MarkdownIt

    markdown, titles = MarkdownIt("commonmark", {"html": False}).enable("table"), []
    tokens = markdown.parse(_files()[name].read_text(encoding="utf-8"))
    for token, inner in pairwise(tokens):
        if token.type == "heading_open":
            titles.append(inner.content)
            token.attrSet("id", re.sub(r"[^\w -]", "", inner.content).lower().replace(" ", "-"))
    html = markdown.renderer.render(tokens, markdown.options, {}).replace("<pre>", '<pre tabindex="0">')
    html = html.replace("<table>", '<div class="scroll" tabindex="0"><table>').replace("</table>", "</table></div>")
    return titles[0], Markup(html)


def address(page: str) -> str:
    """Of a page of ``docs``, such as ``fleets#mixed-fleets``."""
    name, _, anchor = page.partition("#")
    return url_for("manual.page", name=f"docs/{name}.md", _anchor=anchor or None)


@pages.get("/manual", strict_slashes=False)
def front() -> Response:
    return redirect(url_for(".page", name=_FRONT[current()]))


@pages.get("/manual/<path:name>")
def page(name: str) -> str | Response:
    if name not in _files():
        abort(404)
    if not name.endswith(".md"):
        return send_file(_files()[name])
    title, html = _rendered(name)
    return render_template("manual.html", title=title, html=html, is_english=name != _FRONT["zh"])

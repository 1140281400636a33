"""What the report's template and the pages' have in common: the reader's language, and figures in words."""

import re
from collections.abc import Callable
from typing import Any

from jinja2 import Environment, pass_context
from markupsafe import Markup, escape

from optimizer.errors import counted, listed
from optimizer.language.translation import TAGS, current, message, set_in, translated
from optimizer.model.measures import MEASURES
from optimizer.results import wording
from optimizer.results.amounts import whole
from optimizer.text import composed, plain, words

_HYPHENATED = re.compile(r"\b(?:[A-Z0-9]{1,12}(?:-[A-Z0-9]{1,8}){1,3}|go-if|no-go)\b", re.ASCII)


def gettext(template: str, /, **figures: Any) -> Markup:
    """``_`` in a template. A figure is escaped unless it is markup.

    >>> gettext("Levels of {name}", name="<b>")
    Markup('Levels of &lt;b&gt;')
    """

    def write(figure: Any, spec: str) -> str:
        return format(figure, spec) if spec else plain(escape(translated(figure)))

    return Markup(set_in(plain(escape(message(template))), composed(template, figures, write).figures))


def unbroken(text: str) -> Markup:
    """A browser would break a part number at its hyphen."""
    return Markup(_HYPHENATED.sub(r'<span class="whole">\g<0></span>', plain(escape(translated(text)))))


def spoken(function: Callable[..., Any]) -> Callable[..., Any]:
    """What a template joins or changes must be translated before that.

    It asks for the context, or Jinja would work out a filter of a constant once, in the first reader's language.
    """
    return pass_context(lambda _, *arguments, **named: translated(function(*arguments, **named)))


def speak(environment: Environment) -> Environment:
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.finalize = translated
    filters: list[Callable[..., Any]] = [
        words,
        counted,
        listed,
        wording.label,
        wording.amount,
        wording.digits,
        wording.percent,
        whole,
    ]
    environment.filters.update({one.__name__: spoken(one) for one in filters}, translated=translated, unbroken=unbroken)
    environment.globals.update(
        _=gettext,
        figure=spoken(wording.figure),
        stated=spoken(wording.stated),
        headed=spoken(wording.headed),
        language_tag=lambda: TAGS[current()],
        MEASURES=MEASURES,
        KINDS=wording.KINDS,
    )
    return environment

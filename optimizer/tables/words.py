"""Headers and labels as they are compared."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=2**14)
def squeezed(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    text = unicodedata.normalize("NFKD", header).casefold().replace("#", "no")
    return "".join(letter for letter in text if letter.isalnum())


def words_of(header: str) -> set[str]:
    """
    >>> sorted(words_of("MinOrder_qty (EA)"))
    ['ea', 'min', 'order', 'qty']
    """
    return set(map(squeezed, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", header))) - {""}


def has_word(text: str, wanted: Sequence[str]) -> bool:
    """A phrase, or a word of a script without spaces, may stand anywhere in the text."""
    own, whole = words_of(text), squeezed(text)
    return any(squeezed(word) in (own if word.isascii() and " " not in word else whole) for word in wanted)

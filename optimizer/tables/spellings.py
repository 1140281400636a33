"""One part number as different systems write it: in another case, padded with zeros, or before its name."""

import re
from collections import Counter
from collections.abc import Iterable

from optimizer.notices import Notice, assumption


def _plain(number: str) -> str:
    """Odoo writes a product as '[4711] Seal'."""
    number = coded[1] if (coded := re.match(r"\[(.+?)\] ", number)) else number
    return number.casefold().lstrip("0") or number


def respelled(numbers: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each number that is not known as written, the known one that it can only be.

    >>> respelled(["0004711", "cam-9", "07", "[7] Seal"], ["4711", "CAM-9", "7", "007"])
    {'0004711': '4711', 'cam-9': 'CAM-9'}
    """
    exact = set(known)
    strangers = [number for number in dict.fromkeys(numbers) if number not in exact]
    if not strangers:
        return {}
    uses, spelling = Counter(map(_plain, exact)), {_plain(number): number for number in exact}
    return {number: spelling[_plain(number)] for number in strangers if uses[_plain(number)] == 1}


def joined_notice(spelling: dict[str, str], table: str) -> Notice:
    return assumption("part_numbers_joined").at(table, "part", [f"{old} → {new}" for old, new in spelling.items()])


def unified(numbers: Iterable[str]) -> dict[str, str]:
    """Within one log: for each rarer spelling of a number, the commonest."""
    counts = Counter(numbers)
    return respelled(counts, {_plain(number): number for number, _ in reversed(counts.most_common())}.values())

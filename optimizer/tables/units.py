"""Units of measure, as written in headers and cells. Inside: hours, per hour, kg and m³."""

import re
import unicodedata

from optimizer.model.columns import Kind
from optimizer.model.hours import DAY, MONTH, WEEK, YEAR
from optimizer.text import say


def _spelled(*units: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in units for name in names.split()}


_TIME = _spelled(
    (1 / 3600, "s sec secs second seconds 秒"),
    (1 / 60, "min mins minute minutes 分钟"),
    (1, "h hr hrs hour hours hourly fh flighthour flighthours flyinghours operatinghour operatinghours ophours ophrs"),
    (1, "std stunden heures horas 小时 时 飞行小时 小時"),
    (1000, "kh khrs 1000h 千小时"),
    (DAY, "d day days daily calendardays caldays tage jours dias días 天 日 自然日"),
    (WEEK, "w wk wks week weeks weekly wochen semaines 周 星期"),
    (MONTH, "mo mos mth mths month months monthly monate mois meses 月 个月"),
    (3 * MONTH, "qtr quarter quarters quarterly 季 季度"),
    (YEAR, "a y yr yrs year years yearly annum annual jahre ans años 年"),
)
_MULTIPLES = _spelled(
    (1e3, "k thousand thousands 000 000s 千"), (1e4, "万"), (1e6, "m mn mio million millions 百万"), (1e9, "bn billion")
)
_FIXED: dict[str, dict[str, float]] = {
    "weight": _spelled(
        (1, "kg kgs kilogram kilograms 千克 公斤"),
        (1e-3, "g gram grams 克"),
        (1e3, "t tonne tonnes 吨"),
        (0.45359237, "lb lbs lbm pound pounds 磅"),
        (0.028349523125, "oz ounce ounces"),
    ),
    "volume": _spelled(
        (1, "m3 m^3 cbm cum cubicmetres cubicmeters 立方米"),
        (1e-3, "l litre litres liter liters dm3 dm^3 升"),
        (1e-6, "cm3 cm^3 cc ml 立方厘米"),
        (0.028316846592, "ft3 ft^3 cuft cubicfeet"),
        (1.6387064e-5, "in3 in^3 cuin cubicinches"),
    ),
    "share": _spelled((0.01, "% percent pct 百分比"), (1, "fraction share 0-1")),
    "integer": _spelled(
        (1, "ea each pc pcs pieces unit units qty no count st stk 个 件 台 只 套 架"),
        (1, "persystem peraircraft perunit fitted installed"),
    ),
    "number": _spelled((1, "- x × factor times"), (0.01, "%")),
}
_OTHER_CURRENCIES = (
    "chf cad aud nzd sek nok dkk kr pln zł czk brl r$ krw ₩ rub ₽ sgd hkd zar mxn try aed sar ils huf a$ c$"
)
_CURRENCIES = {
    name: code
    for code, names in {
        "$": "$ us$ usd dollar dollars 美元",
        "€": "€ eur euro euros 欧元",
        "£": "£ gbp",
        "¥": "¥ 元 rmb cny yuan jpy 円 人民币",
        "₹": "₹ inr rs",
        **{code: code for code in _OTHER_CURRENCIES.split()},
    }.items()
    for name in names.split()
}
_CODES = {
    "USD": "us$ usd 美元",
    "EUR": "€ eur 欧元",
    "GBP": "£ gbp",
    "JPY": "jpy 円",
    "CNY": "元 rmb cny yuan 人民币",
    "INR": "₹ inr",
}
_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN", "¥": "CNY JPY", "KR": "SEK NOK DKK"}
TIME_UNITS = {"hours": 1.0, "days": DAY, "weeks": WEEK, "months": MONTH, "years": YEAR}
_EACH = re.compile(r"(?:/|per)?(?:each|ea|unit|piece|pc|件|个|台)$")
_EVENTS = re.compile(r"^(?:failures?|fails?|removals?|demands?|units?|events?|ea|pcs|次|件|个|f(?=/)|1(?=/))")
_POWER = r"(?:[x×*]?10\^?|[x×*]?1?e)"


def _compact(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("**", "^")
    return re.sub(r"[\s_.,'’()]", "", re.sub(r"^\s*in\s+(?=\D)", "", text))


def _rate(text: str) -> float | None:
    named = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6, "pmh": 1e-6, "h-1": 1.0, "h^-1": 1.0, "pa": 1 / YEAR}
    if text in named:
        return named[text]
    factor = 1.0
    if scaled := re.match(rf"{_POWER}-(\d\d?)|%", text):
        factor = 10.0 ** -int(scaled[1] or 2)
        text = text[scaled.end() :] or ("/h" if scaled[1] else "")
    per = re.fullmatch(r"(?:/|per|每)(.+)", _EVENTS.sub("", text))
    if not per:
        return None
    span = per[1]
    if span in _TIME:
        return factor / _TIME[span]
    if power := re.fullmatch(r"(?:10\^|1e\+?|10(?=[369]\D))(\d\d?)(\D+)", span):
        return factor / 10.0 ** int(power[1]) / _TIME[power[2]] if power[2] in _TIME else None
    if plain := re.fullmatch(r"([1-9]\d{0,12})(\D+)", span):
        return factor / int(plain[1]) / _TIME[plain[2]] if plain[2] in _TIME else None
    for word, multiple in _MULTIPLES.items():
        if span.startswith(word) and span[len(word) :] in _TIME:
            return factor / multiple / _TIME[span[len(word) :]]
    return None


def _share_of_time(text: str) -> float | None:
    """As FH/year or hours a day."""
    cuts = re.finditer(r"(?=(/|per|每|each|an|a|pa$))", text)
    pairs = ((text[: cut.start()], text[cut.end(1) :] or "year" * (cut[1] == "pa")) for cut in cuts)
    return next(
        (_TIME[used] / _TIME[of] for used, of in pairs if used in _TIME and _TIME.get(of, 0) > _TIME[used]), None
    )


def money_unit(unit: str) -> tuple[float, str] | None:
    """The multiple and the currency of a unit of money such as ``k€``; either may be left out."""
    text = re.sub(r"^t(?=eur|€)", "k", _EACH.sub("", _compact(unit)))
    for word, multiple in {"": 1.0, **_MULTIPLES}.items():
        for rest in {text.removeprefix(word), text.removesuffix(word)}:
            if len(rest) == len(text) - len(word) and (not rest or rest in _CURRENCIES):
                return multiple, _CURRENCIES.get(rest, "")
    return None


def unit_after(text: str) -> str:
    """What is left of a figure without its number.

    >>> unit_after("2.5 years"), unit_after("$1,200"), unit_after("1e3")
    ('years', '$', '')
    """
    return re.sub(r"[-+−]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?", "", text, count=1).strip()


def time_unit(unit: str) -> str:
    """A key of ``TIME_UNITS``, or nothing."""
    factor = _TIME.get(_compact(unit))
    return next((name for name, hours in TIME_UNITS.items() if hours == factor), "")


def currency_in(unit: str) -> str | None:
    """Its code where the spelling leaves no doubt, and else its sign.

    >>> currency_in("kUSD"), currency_in("万元"), currency_in("$"), currency_in("€/each"), currency_in("thousands")
    ('USD', 'CNY', '$', 'EUR', None)
    """
    if not (found := money_unit(unit)) or not found[1]:
        return None
    text = _compact(unit)
    return next(
        (code for code, names in _CODES.items() if any(name in text for name in names.split())), found[1].upper()
    )


def are_one_currency(one: str, other: str) -> bool:
    """A sign such as $ stands for several, and a name that is not known could be any.

    >>> are_one_currency("$", "CAD"), are_one_currency("$", "€"), are_one_currency("万元", "USD")
    (True, False, False)
    """
    codes = [(currency_in(name) or name).upper() for name in (one, other)]
    meant = [set(_SIGNS.get(code, code).split()) for code in codes if code in _SIGNS or re.fullmatch("[A-Z]{3}", code)]
    return len(meant) < 2 or bool(meant[0] & meant[1])


def unit_factor(kind: Kind, unit: str) -> float | None:
    """What to multiply a value in ``unit`` by, or None if that is no unit of this kind."""
    text = _compact(unit)
    if kind == "duration":
        return _TIME.get(text)
    if kind == "rate":
        return _rate(text)
    if kind == "money":
        money = money_unit(unit)
        return money[0] if money else None
    known = _FIXED.get(kind, {})
    return known.get(text) or known.get(_EACH.sub("", text)) or (_share_of_time(text) if kind == "share" else None)


BASE_UNITS = {"duration": "hours", "rate": "per hour", "weight": "kg", "volume": "m³"}
UNIT_EXAMPLES: dict[Kind, str] = {
    "duration": say("h, days, weeks, months or years"),
    "rate": say("per hour, per 1000 hours, per million hours, FIT or per year"),
    "weight": say("kg, g, t, lb or oz"),
    "volume": say("m3, l, cm3, ft3 or in3"),
    "money": say("a currency, or thousands"),
    "share": say("%, or for use h/day or FH/year"),
}

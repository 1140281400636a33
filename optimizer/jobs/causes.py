"""Why a part's level moved: by an input that moves it that way on its own, or else by what it was rebalanced."""

import time
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.errors import InputError, UndecidedError, listed
from optimizer.planning.prices import PlanPrices, Response
from optimizer.requests.differences import Data, Difference, Differences
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of
from optimizer.requests.parse import parse_request
from optimizer.systems.build import system_for
from optimizer.systems.system import System
from optimizer.text import say, term

_NOTABLE = 0.2
"""A change that strains the rows less than this share of what the greatest does is not named."""
_NAMED = 3


class _Effect(NamedTuple):
    """Of one difference alone, at the old prices. A ``response`` of None is not known."""

    difference: Difference
    response: Response | None


def _system(request: Data) -> System:
    parsed = parse_request({**request, "kind": "plan"})
    assert isinstance(parsed, StockRequest)
    return system_for(model_of(parsed))


class Causes:
    """Each difference takes about the time of a plan. Those left at the ``deadline`` are not tried."""

    def __init__(self, differences: Differences, deadline: float, was_held: bool) -> None:
        """``was_held`` says that the earlier plan kept levels that were no longer the best."""
        self._was_held = was_held
        self._base: Response | None = None
        self._effects = [_Effect(one, None) for one in differences.each]
        self._sentences: dict[int, str] = {}
        self.is_complete = True
        try:
            self._try_each(differences, deadline)
        except (InputError, UndecidedError):
            self.is_complete = False

    def _try_each(self, differences: Differences, deadline: float) -> None:
        self._system = system = _system(differences.before)
        self._row = {name: row for row, name in enumerate(system.parts.name.tolist())}
        self._family = system.menu_of_part[system.parts.head]
        """Parts that are stocked together: an LRU with its sub-parts, or a pool."""
        self._names: dict[int, list[str]] = {}
        for name, row in self._row.items():
            self._names.setdefault(int(self._family[row]), []).append(name)
        prices = PlanPrices.of(system, deadline)
        self._base = prices.response(system)
        for index, (difference, _) in enumerate(self._effects if self._base else ()):
            if time.monotonic() > deadline:
                raise UndecidedError
            try:
                self._effects[index] = _Effect(difference, prices.response(_system(difference.alone())))
            except InputError:  # it makes sense only together with another change
                continue

    def _total(self, levels: Ints) -> int:
        return int(levels.sum() if self._system.model.is_network else levels[0])

    def _moves_that_way(self, effect: _Effect, row: int, before: Ints, after: Ints) -> bool:
        """From where the part would be at those prices, and from where it was."""
        if not (self._base and effect.response) or effect.difference.name in ("added", "removed"):
            return False
        base, alone = self._base.levels[row], effect.response.levels[row]
        if not base.shape == alone.shape == before.shape == after.shape:
            return False
        if rise := self._total(after) - self._total(before):
            return all((self._total(alone) - self._total(start)) * rise > 0 for start in (base, before))
        return all((alone - start) @ (after - before) > 0 for start in (base, before))

    def _own(self, part: str, difference: Difference) -> list[str]:
        if not difference.own:
            return difference.summary[:_NAMED]
        changed = [name for name in self._names[int(self._family[self._row[part]])] if name in difference.own]
        if len(changed) > 1:
            return [
                say(
                    "rebalanced by the {name} of {changed} together",
                    name=term(difference.name),
                    changed=listed(changed, _NAMED),
                )
            ]
        return [
            text if name == part else say("{subject}: {text}", subject=name, text=text)
            for name in changed
            for text in difference.own[name]
        ]

    def of(self, part: str, before: Ints, after: Ints, rise: int) -> list[str]:
        """``before`` and ``after`` are its levels, and ``rise`` is the sign of the change in its stock."""
        moving = (
            one for one in self._effects if self._base and self._moves_that_way(one, self._row[part], before, after)
        )
        if own := [text for effect in moving for text in self._own(part, effect.difference)]:
            return own
        if (
            self._was_held
            and self._base
            and (self._total(self._base.levels[self._row[part]]) - self._total(before)) * rise > 0
        ):
            return [say("rebalanced by earlier changes, against which its level had been kept")]
        if rise not in self._sentences:
            self._sentences[rise] = self._rebalanced(rise)
        return [self._sentences[rise]]

    def _rebalanced(self, rise: int) -> str:
        """By the changes that strain the rows most, and of those by the ones that push this way, if any do."""
        base = self._base.pressure if self._base else 0.0
        push: Floats = np.array([one.response.pressure - base if one.response else np.nan for one in self._effects])
        notable = np.abs(push) >= _NOTABLE * np.abs(np.nan_to_num(push)).max(initial=0)
        notable &= np.nan_to_num(push) != 0
        notable = notable & (push * rise > 0) if (notable & (push * rise > 0)).any() else notable
        named = np.isnan(push) | notable
        order = [at for at in np.argsort(-np.abs(push), kind="stable") if named[at] or not named.any()]
        phrases = [phrase for at in order for phrase in self._phrases(self._effects[at], rise)]
        return (
            say("rebalanced by {phrases}", phrases=listed(phrases, _NAMED))
            if phrases
            else say("rebalanced, with the same inputs")
        )

    def _phrases(self, effect: _Effect, rise: int) -> list[str]:
        difference = effect.difference
        if not difference.own:
            return difference.summary
        names = list(difference.own)
        if self._base and effect.response:
            strain = (effect.response.strain - self._base.strain)[[self._row[name] for name in names]]
            push = strain * rise if (strain * rise > 0).any() else np.abs(strain)
            names = [names[at] for at in np.argsort(-push, kind="stable") if push[at] > 0] or names
        return [say("changes in {name} ({names})", name=term(difference.name), names=listed(names, _NAMED))]

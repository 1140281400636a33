"""Types of system that share one stock, without priority."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.holes.harm import Harm
from optimizer.demand.holes.redundancy import Positions, any_hole
from optimizer.model.fleet import Mix
from optimizer.model.measures import AVAILABILITY, COLUMNS, MEASURES, SUPPORT_PROBABILITY, Measure, Shortfall, loss_of
from optimizer.systems.fleet.plain import Down, Fleet, Rule
from optimizer.systems.scope import Scores, suffix_of
from optimizer.systems.system import Steps, steps_of_the_worst


class MixedFleet(Fleet):
    """A type with a share f of a part's removals has a binomial share f of its holes.

    The fleet's availability is that of its worst type. On the menus, the types' mean stands in for it.
    """

    @property
    def joint(self) -> Collection[str]:
        return (AVAILABILITY.name,)

    @property
    def mix(self) -> Mix:
        assert self.model.mix
        return self.model.mix

    def _needs_holes(self) -> Mask:
        return self.parts.everyone()

    @cached_property
    def _positions(self) -> list[Positions]:
        mix = self.mix
        each = zip(mix.types.fleet_size, mix.quantity.T, mix.spare_positions.T, mix.share.T, strict=True)
        return [Positions(systems * quantity, quantity, spare, share) for systems, quantity, spare, share in each]

    @cached_property
    def _downs(self) -> list[Down]:
        return [Down(self, positions) for positions in self._positions]

    @cached_property
    def _any_hole(self) -> list[Harm]:
        return [any_hole(positions.share, self.holes.reach) for positions in self._positions]

    def of_type(self, measure: Measure, index: int, parts: Ints, rule: Rule, left: Shortfall) -> Floats:
        own = Positions._make(values[parts] for values in self._positions[index])
        left = Shortfall(left.risk, own.share * left.backorders, own.share * left.unfilled, own.fitted, own.quantity)
        if measure is SUPPORT_PROBABILITY:
            left = left._replace(risk=loss_of(self._any_hole[index].mean(self.holes, parts, *rule), left.backorders))
        if measure is AVAILABILITY and self.mix.spare_positions.any():
            left = left._replace(down=self._downs[index](parts, rule))
        return measure.column(left)

    def _of_types(self, wanted: Iterable[tuple[str, int]], parts: Ints, rule: Rule, left: Shortfall) -> Scores:
        return {
            name + suffix_of(index): self.of_type(MEASURES[name], index, parts, rule, left) for name, index in wanted
        }

    @property
    def _availabilities(self) -> list[str]:
        return [AVAILABILITY.name + suffix_of(index) for index in range(len(self.mix.types))]

    def columns(self, parts: Ints, rule: Rule, left: Shortfall, names: Collection[str] | None = None) -> Scores:
        size, aimed = self.mix.types.fleet_size, self.model.goal.targets
        wanted = [(AVAILABILITY.name, index) for index in range(len(size))]
        wanted += [(target.measure.key, target.type) for target in aimed if target.type is not None]
        columns = self._of_types(dict.fromkeys(wanted), parts, rule, left)
        mean = np.average([columns[name] for name in self._availabilities], axis=0, weights=size)
        return {one.name: mean if one is AVAILABILITY else one.column(left) for one in COLUMNS} | columns

    def scored(self, rule: Rule, scores: Scores, in_full: bool) -> Scores:
        scores = scores | {AVAILABILITY.name: max((scores[name] for name in self._availabilities), key=np.sum)}
        if not in_full:
            return scores
        risk, backorders, unfilled = (scores[name] for name in ("support_probability", "backorders", "fill_rate"))
        left = Shortfall(risk, backorders, unfilled, self.demand.exposure.fitted, self.parts.quantity)
        every = ((one.name, index) for one in COLUMNS for index in range(len(self.mix.types)))
        return scores | self._of_types(every, np.arange(len(risk)), rule, left)

    def steps(self, rules: list[Rule], scores: Scores, steps: dict[str, Steps]) -> dict[str, Steps]:
        return steps | {AVAILABILITY.name: steps_of_the_worst(self._availabilities, scores, steps)}

"""Every example in a docstring is run."""

import doctest
import pkgutil
from importlib import import_module

import optimizer

MODULES = [module.name for module in pkgutil.walk_packages(optimizer.__path__, "optimizer.")]
WITH_FORMULAS = [
    *("model.measures", "model.readiness", "demand.counts", "demand.exposure", "demand.windows", "demand.mixtures"),
    *("demand.lives", "demand.renewal", "demand.tabulated", "demand.models.experience", "demand.models.one_shot"),
    *("demand.models.shelf", "demand.forecast.batches", "demand.forecast.cleaning", "demand.forecast.pooling"),
    *("systems.network.flows", "systems.network.pipelines", "planning.allocation", "handbook.formulas"),
    *("reliability.fitting", "reliability.inspection", "program.hull", "simulation.store"),
]


def test_the_examples_in_docstrings():
    outcomes = {name.removeprefix("optimizer."): doctest.testmod(import_module(name)) for name in MODULES}
    assert not [name for name, outcome in outcomes.items() if outcome.failed]
    assert not [name for name in WITH_FORMULAS if not outcomes[name].attempted]

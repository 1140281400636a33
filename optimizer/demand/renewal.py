"""The number of removals from one position whose unit is replaced by a new one each time.

The life is put on a lattice in a way that keeps its mean. The k-th removal falls at the sum of k
lives, whose transform is the k-th power of the life's. An exponential damping stops the discrete
transform from wrapping round.
"""

import math
from functools import cached_property

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from optimizer.arrays import Complexes, Floats, Ints
from optimizer.demand.lives import Life
from optimizer.demand.tabulated import Masses

_DAMPING = 9.0
_MOST_CELLS = 2**19
_BLOCK = 20_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NOISE = 1e-15
_MANY_LIVES = 20


def _step(life: Life, span: float, steep: bool, coarse: bool) -> float:
    """The cell that keeps probabilities within 5e-5. A ``steep`` density has a corner or a pole at its onset."""
    if coarse:
        cells_per_width = min(max(50 / math.sqrt(span / life.mean), 2), 10) * (2 if steep else 1)
    else:
        cells_per_width = 160 if steep and life.location else 40
    cells_per_span = 2000 if steep and (life.shape < 1 or life.location) else 250
    return min(span / cells_per_span, life.width / cells_per_width)


class Lattice:
    """A life on the grid 0, h, 2h … up to just past ``span``."""

    def __init__(self, life: Life, span: float, finest: float = math.inf) -> None:
        self.life, self.span, self.mean = life, span, life.mean
        self.cut = life.cutoff <= min(life.end, span * (1 + 1e-12))
        steep = life.family == "weibull" and life.shape < 1.5
        # Over many lives only the first moments matter, and a coarse grid can be given the right ones.
        coarse = span / self.mean > _MANY_LIVES and not self.cut and finest == math.inf
        step = max(min(_step(life, span, steep, coarse), finest), span / _MOST_CELLS)
        if self.cut:
            step = life.cutoff / math.ceil(life.cutoff / max(min(step, life.cutoff / 200), span / _MOST_CELLS))
        self.step = step
        self.ages = np.arange(math.ceil(span / step) + 2) * step
        cells = min(len(self.ages), math.ceil(life.end / step) + 2)
        ages = np.arange(cells + 1) * step
        shortfall = life.shortfall(np.minimum(ages, life.cutoff)) + np.maximum(ages - life.cutoff, 0)
        self.mass = np.diff(np.diff(shortfall) / step, prepend=0)
        smooth_inside = cells < len(self.ages) and not (self.cut or steep) and finest == math.inf
        self.blur = self._added_variance(shortfall) if coarse or smooth_inside else 0.0
        self.size = 2 * next_fast_len(2 * len(self.ages), real=True)
        self.damping = np.exp(-_DAMPING * self.ages / self.ages[-1])

    def _added_variance(self, shortfall: Floats) -> float:
        """In cells squared. It is 1/6 where the density is smooth, and is worked out up to just past the life's
        onset.
        """
        onset = int(self.life.location / self.step)
        edges = self.ages[: len(shortfall)][onset : onset + 40]
        heights = shortfall[onset : onset + len(edges)]
        exact = self.life.shortfall(edges[:-1, None] + self.step * (1 + _NODES) / 2) @ _WEIGHTS / 2
        later = 1 - float(self.life.cdf(edges[-1]))
        return 2 * float(((heights[:-1] + heights[1:]) / 2 - exact).sum()) / self.step + later / 6

    def transform(self, mass: Floats) -> Complexes:
        return rfft(mass * self.damping[: len(mass)], self.size)

    @cached_property
    def spectrum(self) -> Complexes:
        """The life's transform, less the variance that the lattice adds."""
        spectrum = self.transform(self.mass)
        if self.blur:
            turn, decay = 2 * np.pi / self.size * np.arange(len(spectrum)), _DAMPING / (len(self.ages) - 1)
            spectrum *= 1 + self.blur * (1 - np.cosh(decay + 1j * turn))
        return spectrum

    def probe(self, weights: Floats) -> Complexes:
        """The vector whose product with a transform has the real part Σ mass × weights."""
        padded, back = np.zeros(self.size), np.arange(min(64, len(weights)), 0, -1)
        padded[: len(weights)] = weights / self.damping
        if self.blur:  # taking variance out puts a little mass just before age 0, which wraps round to the end
            padded[-len(back) :] = (weights[0] + back * (weights[0] - weights[1])) * self.damping[1] ** back
        probe = np.conj(rfft(padded)) * (2 / self.size)
        probe[[0, -1]] /= 2
        return probe

    def up_to(self, age: float) -> Floats:
        """The share of each cell that lies at or before an age."""
        return np.clip((age - self.ages) / self.step + 0.5, 0, 1)

    def sums(self, weights: Floats, first: int) -> Floats:
        """E[weights(sum of k lives)] for k from ``first`` until it vanishes."""
        spectrum, terms = self.spectrum, self.probe(weights) * self.spectrum**first
        floor, found = _NOISE * weights[0], list[float]()
        while True:
            alive = np.abs(terms) > 1e-6 * floor
            spectrum, terms = spectrum[alive], terms[alive]
            block = np.empty((min(max(_BLOCK // (len(terms) + 1), 2), 4 + len(found)), len(terms)), dtype=complex)
            block[0], block[1:] = terms, spectrum
            np.cumprod(block, axis=0, out=block)
            values = block.real.sum(axis=1)
            if (values < floor).any():
                return np.array([*found, *values[: np.argmax(values < floor)], 0.0])
            found, terms = found + values.tolist(), block[-1] * spectrum

    def sure_count(self) -> int:
        """A count that is reached all but surely, below which nothing need be computed."""
        lives = self.span / self.mean
        guess = int(lives - 12 * min(self.life.width, self.life.cutoff) / self.mean * math.sqrt(lives) - 3)
        if guess < 8:
            return 0
        reached = (self.probe(self.up_to(self.span)) @ self.spectrum**guess).real
        return guess if reached > 1 - 1e-9 else 0


def _masses(first: int, at_least: Floats) -> Masses:
    """From P(N ≥ first + 1), P(N ≥ first + 2) …"""
    tails = np.minimum.accumulate(np.clip(np.concatenate(([1.0], at_least, [0.0])), 0, 1))
    tails[tails > 1 - 1e-12] = 1.0
    return Masses.trimmed(first, -np.diff(tails))


def _mend_planned(lattice: Lattice, counts: Ints, at_least: Floats) -> None:
    """Runs with at most one failure among planned replacements have edges too sharp for a lattice."""
    life, span = lattice.life, lattice.span
    stride, weights = round(life.cutoff / lattice.step), lattice.up_to(span)
    lasts = 1 - float(life.cdf(np.array(life.cutoff)))
    failures = lattice.mass[: stride + 1].copy()
    failures[stride] -= lasts
    for index, count in enumerate(counts.tolist()):
        seen = weights[(count - 1) * stride : count * stride + 1]
        none = float(count * life.cutoff <= span * (1 + 1e-12)) - (seen[stride] if len(seen) > stride else 0)
        one = life.cdf(np.array(min(span - (count - 1) * life.cutoff, life.cutoff))) - failures[: len(seen)] @ seen
        at_least[index] += lasts**count * none + count * lasts ** (count - 1) * one


def count_from_new(lattice: Lattice) -> Masses:
    """Removals within the span, starting with a new unit: P(N ≥ k) = P(L₁ + … + Lₖ ≤ span).

    A Weibull life of shape 1 is exponential, so over two mean lives the count is Poisson with mean 2:

    >>> count_from_new(Lattice(Life("weibull", shape=1, scale=500), span=1000)).values[:3].round(4).tolist()
    [0.1353, 0.2707, 0.2707]
    """
    sure = lattice.sure_count()
    at_least = lattice.sums(lattice.up_to(lattice.span), sure + 1)
    if lattice.cut:
        _mend_planned(lattice, sure + 1 + np.arange(len(at_least)), at_least)
    elif not sure:
        at_least[0] = lattice.life.cdf(np.array(lattice.span))
    return _masses(sure, at_least)


def count_stationary(lattice: Lattice) -> Masses:
    """Removals within the span at a random time: P(N ≥ k) = (Iₖ₋₁ − Iₖ)/mean, Iₖ = E[(span − L₁ − … − Lₖ)⁺].

    Whatever the life, the mean count is the span over the mean life:

    >>> round(count_stationary(Lattice(Life("normal", shape=100, scale=400), span=1000)).mean, 3)
    2.5
    """
    sure = lattice.sure_count()
    shortfalls = lattice.sums(np.maximum(lattice.span - lattice.ages, 0), max(sure, 1))
    if not sure:
        shortfalls = np.concatenate(([lattice.span], shortfalls))
    return _masses(sure, -np.diff(shortfalls) / lattice.mean)


def count_with_scrap(life: Life, shorter: float, longer: float, share: float, from_new: bool) -> Masses:
    """Every removal in the last ``shorter`` hours, plus the ``share`` of those before that is still away.

    The two are dependent through the age of the unit at the boundary. So the earlier count is followed
    jointly with the time of its last removal, and the later count is taken from there.

    With a mean life of 400 hours, the mean count is (200 + 0.25 × 800)/400:

    >>> round(count_with_scrap(Life("normal", shape=100, scale=400), 200, 1000, 0.25, from_new=False).mean, 2)
    1.0
    """
    lattice = Lattice(life, longer, finest=max(shorter / 16, longer / 8000))
    cells, mass = len(lattice.ages), lattice.mass
    before, within = lattice.up_to(longer - shorter), lattice.up_to(longer)
    if from_new:
        first = np.pad(mass, (0, cells - len(mass)))
    else:
        edges = lattice.ages + lattice.step / 2
        first = np.diff(edges - life.shortfall(edges), prepend=0) / lattice.mean
    backwards = np.conj(rfft(mass, lattice.size))

    def after_one_life(weights: Floats) -> Floats:
        return irfft(rfft(weights, lattice.size) * backwards, lattice.size)[:cells]

    # For k = 0, 1 …: the chance that the next removal is past the boundary and k or more fall in the window.
    probes = [lattice.probe(before * (1 - after_one_life(before)))]
    untouched = [1 - float(first @ before)]
    reach, arrival = within, within - before
    while arrival.max() > 1e-13:
        probes.append(lattice.probe(before * after_one_life(arrival)))
        untouched.append(float(first @ arrival))
        reach = after_one_life(reach)
        arrival = (1 - before) * reach

    matrix, spectrum = np.array(probes), lattice.spectrum
    gaps = 1 / (1 - (1 - share) * spectrum)
    term, growth = lattice.transform(first) * gaps, share * spectrum * gaps
    joint = [(matrix @ term).real * (1 - share) + untouched]
    term, found = term * share * gaps, joint[0][0]
    while joint[-1][0] > 1e-14 or found < 0.5:
        alive = np.abs(term) > 1e-20
        if alive.mean() < 0.5:
            matrix, term, growth = matrix[:, alive], term[alive], growth[alive]
        joint.append((matrix @ term).real)
        term, found = term * growth, found + joint[-1][0]
    total = np.zeros(len(joint) + len(probes))
    for earlier, at_least in enumerate(joint):
        total[earlier : earlier + len(probes)] -= np.diff(at_least, append=0)
    return Masses.trimmed(0, total, 1e-13)

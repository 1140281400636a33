"""The results of sizing, life fitting and inspection intervals."""

from typing import Annotated, Any, Literal

from pydantic import Field

from optimizer.results.base import BaseResult, Figures, RowsOf
from optimizer.results.columns import Record


class SizedPartRow(Figures):
    part: str
    stock: int = Field(description="The exact answer.")
    mean_demand: float
    model: str
    window: float | None
    methods: dict[str, dict[str, float]] = Field(
        description="By method: its raw value, its stock, and the support_probability that this stock truly gives."
    )


class SizeResult(BaseResult):
    kind: Literal["size"] = "size"
    target_support_probability: float
    parts: Annotated[list[Record], RowsOf(SizedPartRow)]


class Fit(Figures):
    """Times are in hours."""

    mean_life: float
    life_sd: float
    b10: float = Field(description="The age by which a tenth have failed.")
    bounds: dict[str, list[float]] = Field(description="Two-sided confidence bounds of each fitted parameter.")
    log_likelihood: float
    aic: float
    ks: float = Field(description="The largest distance from the Kaplan–Meier estimate.")
    part_fields: dict[str, Any] = Field(description="Ready to paste into a parts list.")


class ExponentialFit(Fit):
    mtbf: float
    failure_rate: float


class ShapeFit(Fit):
    shape: float
    scale: float


class LognormalFit(ShapeFit):
    mu: float
    sigma: float


class PlotPoint(Figures):
    time: float
    probability: float


class _Fits(BaseResult):
    kind: Literal["fit"] = "fit"
    failures: int
    suspensions: int
    total_time: float
    confidence: float
    mtbf_lower_bound: float = Field(description="One-sided, at a constant rate. It exists even with no failure.")
    scale_lower_bound: float | None = Field(default=None, description="One-sided, where the Weibull shape is fixed.")
    exponential: ExponentialFit | None = None
    weibull: ShapeFit | None = None
    normal: Fit | None = None
    lognormal: LognormalFit | None = None
    best: str | None = Field(default=None, description="The fit with the lowest AIC that a parts list can use.")
    points: Annotated[list[Record], RowsOf(PlotPoint)] = Field(default_factory=list)


class NamedFit(_Fits):
    """Of one part, one failure mode, or one mode of one part."""

    part: str | None = None
    mode: str | None = None


class LifeRow(Figures):
    part: str
    life: str | None = None
    mtbf: float | None = None
    shape: float | None = None
    scale: float | None = None
    mean_life: float | None = None
    life_sd: float | None = None


class FitResult(_Fits):
    fits: list[NamedFit] = Field(default_factory=list, description="Given part or mode: one for each.")
    parts: Annotated[list[Record], RowsOf(LifeRow)] = Field(
        default_factory=list, description="Each part's best fit, as rows of a parts list."
    )


class Interval(Figures):
    age: float
    interval: float
    extrapolated: bool


class Cohort(Figures):
    """Ages and intervals are in months, and rates per unit and month."""

    cohort: str
    units: int
    ages: list[float]
    average_rates: list[float]
    fit_from: int
    fit_to: int
    intercept: float
    slope: float
    correlation: float | None
    critical_correlation: float
    significant: bool
    handbook_interval: int | None
    handbook_value: float | None
    schedule: list[Interval] = Field(description="The longest safe interval at the start of each period.")
    inspections: list[float] = Field(description="The ages at which to inspect, following the schedule from new.")


class InspectionResult(BaseResult):
    kind: Literal["inspection"] = "inspection"
    readiness: float
    cohorts: list[Cohort]

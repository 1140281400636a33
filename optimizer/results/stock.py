"""The results of planning, scoring, simulating and backtesting a stock."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import Field

from optimizer.language.phrases import Words
from optimizer.language.sentences import in_words
from optimizer.notices import Notice
from optimizer.results.base import BaseResult, Figures, RowsOf
from optimizer.results.columns import Column, Record, Rows
from optimizer.results.forecast import ForecastFigures


class Measures(Figures):
    support_probability: float | None = None
    availability: float | None = None
    fill_rate: float | None = None
    backorders: float | None = None
    waiting_time: float | None = Field(default=None, description="Hours, over all demands; null without resupply.")


class FillRates(Figures):
    units: float | None = None
    lines: float | None = Field(default=None, description="Demands that are filled whole.")
    value: float | None = Field(default=None, description="Null unless every part has a price.")
    weighted: float | None = Field(default=None, description="Units, each counting its part's fill_weight.")


class YearlyCosts(Figures):
    holding: float
    ordering: float
    repair: float
    replacement: float
    downtime: float


class Totals(Measures):
    cost: float | None = Field(default=None, description="Money to spend. With no prices, the number of spares to buy.")
    count: int | None = Field(default=None, description="The number of spares to buy.")
    weight: float | None = Field(default=None, description="Of the whole stock, in kg; null unless every part has one.")
    volume: float | None = None
    yearly_cost: float | None = Field(default=None, description="Given a holding_rate, order_cost or downtime_cost.")
    life_cycle_cost: float | None = Field(default=None, description="Given a service_life too.")
    present_cost: float | None = Field(default=None, description="Of a programme: the cost, discounted.")


class PartRow(Figures):
    part: str
    description: str | None = None
    group: str | None = None
    stock: int
    on_hand: int
    position: int | None = Field(
        default=None, description="on_hand + in_repair + on_order − owed, if any of those is given."
    )
    buy: int
    surplus: int = Field(description="Units on hand that could go, all parts together, with every target still met.")
    unit_cost: float | None
    cost: float | None
    mean_demand: float
    support_probability: float
    fill_rate: float
    backorders: float
    model: str
    window: float | None = Field(description="Hours for which a removal leaves a hole in the stock.")
    window_basis: str
    risk_share: float = Field(description="The part's share of what the lead measure still lacks.")
    one_more: float = Field(description="The system's lead measure with one more of this part.")
    one_fewer: float | None
    sites: dict[str, int] | None = None
    essentiality: str | None = Field(default=None, description="If any part has one, or a quantity_needed.")
    orders: dict[str, int] | None = Field(default=None, description="In a programme: what to buy in each period.")
    reorder_point: int | None = Field(default=None, description="This and the next four come with any ordering field.")
    order_quantity: int | None = None
    average_stock: float | None = None
    orders_per_year: float | None = None
    order: int | None = Field(default=None, description="The units to order now, within the minimum and the pack.")
    pool: str | None = Field(default=None, description="The head of its pool, which holds the stock of all.")
    forecast: float | None = Field(default=None, description="From a history: the mean demand of a period.")
    runout_risk: float | None = Field(default=None, description="With actions: that of its riskiest site.")
    shortage_hours: float | None = Field(default=None, description="With actions: the hours that demands will wait.")
    pinned_stock: int | None = Field(default=None, description="If any part is pinned.")
    turnaround_value: float | None = Field(default=None, description="With sensitivity: what a day less would save.")
    lead_time_value: float | None = None
    mtbf_value: float | None = Field(default=None, description="With sensitivity: what a tenth more would save.")


class ActionRow(Figures):
    action: Literal["move", "expedite", "order", "surplus"]
    part: str
    description: str | None = None
    units: int
    site: str | None
    from_site: str | None
    runout_risk: float = Field(description="Of the site, or for an order of the part, before any action.")
    risk_after: float = Field(description="After this action and those before it.")
    shortage_hours: float
    due: float | None = Field(description="For an expedite: the hours until that lot was due, if it had a date.")
    cancel: int = Field(description="For a surplus: how many of the units are orders to cancel.")
    in_repair: int = Field(description="For a surplus: how many of the units can go once they are repaired.")
    cost: float | None = Field(description="For an order or a surplus: the price of the units.")
    new: bool | None = Field(default=None, description="In a schedule: whether the run before did not ask for it.")


class TransferRow(Figures):
    part: str
    from_site: str
    site: str
    units: int


class Stability(Figures):
    changed: int = Field(description="The parts that leave their previous level.")
    changed_without: int = Field(description="Those that would with no change_cost.")
    extra_cost: float = Field(description="What keeping steady costs, in the objective's units.")


class GroupRow(Totals):
    group: str


class EssentialityRow(Totals):
    essentiality: str


class TypeRow(Measures):
    type: str
    fleet_size: int


class PeriodRow(Measures):
    period: str
    start: float = Field(description="In hours, as is its length.")
    length: float
    fleet_size: int
    spend: float | None = Field(description="On the orders placed at its start.")
    budget: float | None
    buy: int
    stock: int = Field(description="The units of all parts that have been delivered.")


class OrderRow(Figures):
    part: str
    period: str
    buy: int
    description: str | None = None
    cost: float | None
    arrives: str | None = Field(description="The first period that has it; null if it comes after the last.")


class Uncannibalized(Measures):
    ready_probability: float | None = None


class SiteRow(Measures):
    site: str
    parent: str | None
    fleet_size: int
    stock: int
    value: float | None = Field(description="Of the stock held there.")


class NextStep(Figures):
    """The spare that does most for its price."""

    part: str
    cost: float | None
    measure: str
    achieved: float


class ConstraintRow(Figures):
    name: str
    group: str | None = None
    essentiality: str | None = None
    site: str | None = None
    type: str | None = None
    period: str | None = None
    required: float
    achieved: float
    met: bool
    binding: bool | None = None
    shadow_price: float | None = Field(
        default=None, description="What is minimized, per unit of the constraint, at the margin."
    )
    next_step: NextStep | None = None


class Baseline(Totals):
    meets: bool = Field(description="Whether it meets every target and limit.")
    meets_targets: bool
    saving: float | None = Field(
        default=None, description="How much more it takes of what is minimized than this plan does."
    )
    overspend: float | None = Field(default=None, description="The saving as a share of this plan's.")


class Stressed(Figures):
    mtbf_error: float | None = Field(description="The setting; a part may have its own.")
    independent: Measures = Field(description="If each MTBF is wrong on its own.")
    common: Measures = Field(description="If all are wrong the same way.")


class ScenarioStock(Totals):
    meets: bool = Field(description="Whether it meets every target and limit of the scenario.")


class Yardstick(ScenarioStock):
    days_lost: float | None = Field(description="System-days a year for want of spares; null without an availability.")


class Recommended(Yardstick):
    factor: float | None = Field(description="The least multiple of them that meets the targets; null if none does.")
    scaled: Yardstick | None = Field(default=None, description="That multiple, rounded to whole units.")


class Scenario(Figures):
    scenario: str
    changes: list[dict[str, str | float]] = Field(description="Its rows of the request's scenarios.")
    same_stock: ScenarioStock = Field(description="What this result's stock would cost and achieve.")
    status: Literal["optimal", "feasible", "infeasible"] | None = Field(default=None, description="Of its own plan.")
    gap: float | None = None
    reason: str | None = None
    replanned: ScenarioStock | None = Field(default=None, description="Its own plan, or the best within the limits.")
    cheapest_for_target: ScenarioStock | None = Field(default=None, description="If it is infeasible.")


class Stage(Measures):
    stage: int
    cost: float
    cumulative_cost: float
    parts: dict[str, int] = Field(description="How many of each part to buy in this stage.")


class AllocationRow(Figures):
    level: Literal["system", "group", "part"]
    name: str | None
    score: float | None
    share: float = Field(description="The probability allotted to it.")
    achieved: float


class ChangeRow(Figures):
    part: str
    before: int | None = Field(description="Null for a part that is new.")
    after: int | None = Field(description="Null for a part that is gone.")
    cost: float | None = Field(description="The change in stock, at the newest price.")
    causes: list[str]


class ChangeSummary(Figures):
    previous_job: str | None = None
    approved: bool = Field(default=False, description="Whether that is the schedule's approved plan.")
    cost_before: float | None = None
    cost_after: float | None = None
    cost_change: float | None = None
    inputs: list[Words] = Field(default_factory=list, description="What differs in the settings and the tables.")
    added: list[str] = Field(default_factory=list, description="The parts that came.")
    removed: list[str] = Field(default_factory=list, description="The parts that went.")
    on_hand_meets_target: bool | None = None
    on_hand: Measures | None = Field(default=None, description="What the stock on hand achieves with no purchase.")


class Comparison(BaseResult):
    kind: Literal["comparison"] = "comparison"
    before: Totals
    after: Totals
    changes: Annotated[list[Record], RowsOf(ChangeRow)] = Field(default_factory=list)
    change_summary: ChangeSummary = Field(default_factory=ChangeSummary)


class StockResult(BaseResult, Totals):
    priced: bool = True
    hidden_measures: list[str] = Field(default_factory=list, description="Those that have no meaning for this list.")
    measure: str = Field(
        default="support_probability", description="The lead measure: the first target, or the objective."
    )
    target_support_probability: float | None = None
    min_support_probability: float | None = Field(default=None, description="The protection level that was asked for.")
    readiness: float | None = Field(default=None, description="The readiness achieved, where operations are given.")
    ready_probability: float | None = Field(default=None, description="The chance that ready_units systems are ready.")
    handbook_ready_probability: float | None = Field(default=None, description="That, were systems down independently.")
    without_cannibalize: Uncannibalized | None = Field(default=None, description="The same stock, with no unit robbed.")
    meets: bool | None = Field(
        default=None, description="Whether every target and limit is met; null if there is none."
    )
    fill_rate_basis: str = Field(default="units", description="What the fill_rate counts.")
    fill_rates: FillRates | None = None
    yearly_costs: YearlyCosts | None = Field(default=None, description="The terms of the yearly_cost.")
    order_value: float | None = Field(default=None, description="The price of what the rules order now.")
    forecast: ForecastFigures | None = Field(default=None, description="Where parts have a history.")
    stressed: Stressed | None = Field(default=None, description="The measures, averaged over the mtbf_error.")
    recommended: Recommended | None = Field(default=None, description="What the recommended_stock costs and achieves.")
    scenarios: list[Scenario] = Field(default_factory=list)
    constraints: list[ConstraintRow] = Field(default_factory=list)
    parts: Annotated[list[Record], RowsOf(PartRow)] = Field(default_factory=list)
    groups: Annotated[list[Record], RowsOf(GroupRow)] = Field(default_factory=list)
    sites: Annotated[list[Record], RowsOf(SiteRow)] = Field(default_factory=list)
    essentialities: Annotated[list[Record], RowsOf(EssentialityRow)] = Field(default_factory=list)
    types: Annotated[list[Record], RowsOf(TypeRow)] = Field(default_factory=list)
    periods: Annotated[list[Record], RowsOf(PeriodRow)] = Field(default_factory=list)
    orders: Annotated[list[Record], RowsOf(OrderRow)] | None = Field(
        default=None, description="A programme's purchases."
    )
    actions: Annotated[list[Record], RowsOf(ActionRow)] | None = Field(
        default=None, description="By falling risk. Null unless a field of the store tonight is given."
    )
    transfers: Annotated[list[Record], RowsOf(TransferRow)] | None = Field(
        default=None, description="With relocate: the moves that reach this stock."
    )


class EvaluateResult(StockResult):
    kind: Literal["evaluate"] = "evaluate"


class PlanResult(StockResult):
    kind: Literal["plan"] = "plan"
    status: Literal["optimal", "feasible", "infeasible"]
    method: str = "optimal"
    objective: str = Field(default="cost", description="What was made least or best. The bound is on this.")
    bound: float | None = None
    gap: float | None = None
    timed_out: bool = False
    curve: Annotated[list[Record], RowsOf(Totals)] = Field(default_factory=list)
    buying_order: list[Stage] = Field(default_factory=list)
    baselines: dict[str, Baseline] = Field(default_factory=dict)
    allocation: Annotated[list[Record], RowsOf(AllocationRow)] = Field(default_factory=list)
    upper: "PlanResult | None" = None
    reason: str | None = None
    proved_impossible: bool = Field(default=False, description="Whether it is proved that no stock meets the request.")
    conflicts: list[str] = Field(default_factory=list, description="Constraints that cannot hold together.")
    highest_readiness: float | None = None
    cheapest_for_target: "PlanResult | None" = None
    best_within_budget: "PlanResult | None" = None
    relocation_saving: float | None = Field(default=None, description="What relocate would save of the objective.")
    stability: Stability | None = None
    changes: Annotated[list[Record], RowsOf(ChangeRow)] | None = None
    change_summary: ChangeSummary | None = None

    def explain(self, reasons: Sequence[Notice], conflicts: Sequence[Notice | str]) -> None:
        """Say why this is no plan."""
        self.status, self.meets, self.bound, self.gap = "infeasible", False, None, None
        self.reason, self.conflicts = in_words(reasons), list(map(in_words, conflicts))

    def add_to_parts(self, columns: Mapping[str, Column]) -> None:
        held: object = self.parts
        assert isinstance(held, Rows)
        vars(self)["parts"] = Rows({**held.columns, **columns})


class SimulatedPartRow(Figures):
    part: str
    stock: int
    demands: int
    support_probability: float
    fill_rate: float | None
    backorders: float
    intervals: dict[str, list[float] | None]
    predicted: dict[str, float]
    disagrees: bool
    reorder_point: int | None = None
    order_quantity: int | None = None
    average_stock: float | None = None
    orders_per_year: float | None = None


class Predicted(Measures):
    ready_probability: float | None = None
    fill_rates: FillRates | None = None
    yearly_cost: float | None = None
    yearly_costs: YearlyCosts | None = None


class SimulateResult(BaseResult, Predicted):
    kind: Literal["simulate"] = "simulate"
    seed: int
    hidden_measures: list[str] = Field(default_factory=list, description="Those that have no meaning for this list.")
    systems_up: float = Field(
        description="The share of systems with no hole, counted rather than derived from backorders."
    )
    intervals: dict[str, list[float]] = Field(description="The 95% range of each measure.")
    predicted: Predicted
    converged: bool = Field(description="Whether the precision was reached before the time limit.")
    demands: int
    replications: int = Field(description="The fewest that any part had.")
    warm_up: float = Field(description="The longest warm-up discarded, in hours.")
    disagreements: list[str] = Field(description="Parts whose simulated figures are at odds with the formulas.")
    parts: Annotated[list[Record], RowsOf(SimulatedPartRow)]
    sites: Annotated[list[Record], RowsOf(Measures)] = Field(default_factory=list)
    types: Annotated[list[Record], RowsOf(Measures)] = Field(default_factory=list)
    periods: Annotated[list[Record], RowsOf(Measures)] = Field(default_factory=list)
    without_cannibalize: Uncannibalized | None = None


class ReplayedPartRow(Figures):
    part: str
    stock: int
    demand: int
    filled: int
    reorder_point: int | None = None
    order_quantity: int | None = None
    promised_fill_rate: float
    delivered_fill_rate: float | None


class ReplayedPeriodRow(Figures):
    period: int
    demand: int
    filled: int
    fill_rate: float | None


class BacktestResult(BaseResult):
    kind: Literal["backtest"] = "backtest"
    status: Literal["optimal", "feasible", "infeasible"]
    reason: Words | None = None
    holdout: int
    planned_from: int = Field(description="The number of periods that the plan saw.")
    cost: float | None = None
    promised_fill_rate: float | None = None
    delivered_fill_rate: float | None = None
    fill_rate_basis: str = Field(default="units", description="What those two count.")
    promised_fill_rates: FillRates | None = None
    delivered_fill_rates: FillRates | None = None
    promised_yearly_costs: YearlyCosts | None = None
    delivered_yearly_costs: YearlyCosts | None = None
    interval: list[float] | None = Field(
        default=None, description="A 95% range of the delivered rate, by resampling parts."
    )
    forecast: ForecastFigures | None = Field(default=None, description="As the plan gave it, before the holdout.")
    demand: int = 0
    filled: int = 0
    periods: Annotated[list[Record], RowsOf(ReplayedPeriodRow)] = Field(default_factory=list)
    parts: Annotated[list[Record], RowsOf(ReplayedPartRow)] = Field(default_factory=list)

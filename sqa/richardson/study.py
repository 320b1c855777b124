"""A whole grid study as one value, which tables, plots and reports only render."""

from dataclasses import dataclass, field

from sqa.arrays import Floats
from sqa.richardson.advice import Advice
from sqa.tables.series import Series


@dataclass(frozen=True)
class Amount:
    """A number in a quantity's units, or a fraction of its value."""

    size: float
    is_share: bool = False

    def of(self, value: float) -> float:
        return self.size * abs(value) if self.is_share else self.size


Amounts = dict[str | None, Amount]  # by quantity; None stands for all the others


@dataclass(frozen=True)
class Request:
    """What to work out. With no methods, all that the grids allow."""

    methods: tuple[str, ...] = ()
    formal_order: float = 2
    variation: bool = False
    target: Amounts = field(default_factory=dict)
    experiment: Amounts = field(default_factory=dict)
    experiment_uncertainty: Amounts = field(default_factory=dict)
    time_uncertainty: Amounts = field(default_factory=dict)
    time_study: Series | None = None  # gives each method its own time-step uncertainty
    time_order: float = 2


@dataclass(frozen=True)
class Comparison:
    experiment: float
    comparison_error: float
    validation_uncertainty: float
    validated: bool | None


@dataclass(frozen=True)
class Refinement:
    target_uncertainty: float
    target_spacing: float
    target_cells: float


@dataclass(frozen=True)
class Finding:
    """One method's answer for one quantity. NaN is undefined, and None was not asked for."""

    method: str
    convergence: str
    order: float
    order_used: float
    extrapolated: float
    centre: float
    uncertainty: float
    relative_uncertainty: float
    iterative: float | None = None  # the part of `uncertainty` that unsettled histories add
    variation: float | None = None
    refinement: Refinement | None = None
    comparison: Comparison | None = None


@dataclass(frozen=True)
class QuantityStudy:
    """One quantity of one zone. Grids run from the finest."""

    zone: str | None
    name: str
    h: Floats
    cells: Floats | None
    values: Floats
    findings: tuple[Finding, ...]
    advice: Advice  # made over all the methods, whichever were asked for
    warnings: tuple[str, ...]
    spreads: Floats | None = None  # how well each grid's history fixes its value

    @property
    def title(self) -> str:
        return f"{self.zone}: {self.name}" if self.zone else self.name


@dataclass(frozen=True)
class Study:
    quantities: tuple[QuantityStudy, ...]
    formal_order: float
    warnings: tuple[str, ...]  # about the input; each quantity has its own too
    notes: tuple[str, ...] = ()  # on the columns and rows that were left out as a matter of course

"""What a system of conservation laws provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from sqa.adapter import Label
from sqa.arrays import Flags, Floats
from sqa.equations.surface import Surface
from sqa.mesh import Mesh


class Equations(ABC):
    """div(inviscid flux + viscous flux) = production. Each takes primitive variables, a row a point."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def terms(self) -> tuple[str, ...]:
        """Which of the flux terms "inviscid" and "viscous" these equations have."""

    @property
    @abstractmethod
    def labels(self) -> Mapping[str, Label]: ...

    @abstractmethod
    def inviscid(self, left: Floats, right: Floats, at: Surface, upwind: bool = True) -> Floats:
        """The flux through each point's share of the area, from left to right."""

    @abstractmethod
    def viscous(self, values: Floats, gradient: Floats, at: Surface) -> Floats:
        """The same for diffusion. The gradient is (points, variables, dimensions)."""

    @abstractmethod
    def speed(self, values: Floats, at: Surface) -> Floats:
        """The fastest signal across each point."""

    @abstractmethod
    def fields(self, values: Floats) -> dict[str, Floats]:
        """The quantities to report."""

    @property
    def volume_term(self) -> str | None:
        """The name of the production as a truncation term, or None if there is no production."""
        return None

    @property
    def all_terms(self) -> tuple[str, ...]:
        return (*self.terms, self.volume_term) if self.volume_term else self.terms

    def production(self, values: Floats, gradient: Floats, distance: Floats) -> Floats:
        """The source per unit volume, at points this far from the nearest no-slip wall."""
        return np.zeros_like(values)

    def primitive(self, state: Floats) -> Floats:
        return state

    def conserved(self, values: Floats) -> Floats:
        return values

    def primitive_gradient(self, state: Floats, gradient: Floats) -> Floats:
        return gradient

    def positive(self, values: Floats) -> Floats:
        """The columns that must stay above zero."""
        return values[:, :0]

    def shocks(self, mesh: Mesh, values: Floats) -> Flags:
        """The interior faces that a shock crosses."""
        return np.zeros(mesh.n_interior, dtype=bool)

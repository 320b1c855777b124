"""The user's own solver as the better scheme, on a mesh that sqa subdivides. It needs no physics."""

from sqa.estimators.refinement.estimator import Refinement

__all__ = ["Refinement"]

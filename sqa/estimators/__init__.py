"""The ways to estimate a base solution's error. Each is a value with the interface of `Estimator`."""

from sqa.estimators.interface import Estimator

__all__ = ["Estimator"]

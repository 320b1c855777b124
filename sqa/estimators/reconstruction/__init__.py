"""Defect correction with our own higher-order residual, on the user's mesh (Childs & Reisenthel 2007)."""

from sqa.estimators.reconstruction.estimator import Reconstruction

__all__ = ["Reconstruction"]

"""A run's config: a module for each table, with its keys and their checks."""

from sqa.config.config import Config

__all__ = ["Config"]

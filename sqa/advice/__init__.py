"""What to do next about an output's band, from a result alone: where to refine, what else, and how far."""

from sqa.advice.advice import Advice, advise, advise_all

__all__ = ["Advice", "advise", "advise_all"]

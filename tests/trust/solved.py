"""A run that a test can spoil: its solves are kept, and its evidence is drawn from them anew."""

from dataclasses import dataclass, replace

from sqa import Config
from sqa.adapter.loading import load_adapter
from sqa.band.evidence import Evidence
from sqa.estimators.reconstruction import Reconstruction
from sqa.estimators.reconstruction.corrections import Corrections, solve_corrections
from sqa.method.executor import InProcess
from sqa.method.pipeline import investigate


class Remembering(InProcess):
    """Runs each stage once, as a run folder does."""

    def __init__(self, adapter):
        super().__init__(adapter)
        object.__setattr__(self, "done", {})

    def stages(self, jobs):
        self.done.update(super().stages({name: job for name, job in jobs.items() if name not in self.done}))
        return {name: self.done[name] for name in jobs}


@dataclass(frozen=True)
class Run:
    evidence: Evidence
    solved: Corrections

    def changed(self, **solves):
        """The evidence, had some of the `Corrections` come out otherwise."""
        solved, evidence = replace(self.solved, **solves), self.evidence
        estimate = Reconstruction().weigh(evidence.adapter, evidence.config.model, solved)
        return replace(evidence, base=solved.base, estimate=estimate)


def run(case, cells, model=None, realizations=0, **solver):
    """A shipped case, in this process."""
    config = Config(
        solver={"adapter": "reference", "case": case, "cells": cells, **solver},
        model=model or {},
        sampling={"realizations": realizations},
    )
    adapter = load_adapter(config.solver, config.folder)
    executor = Remembering(adapter)
    evidence = investigate(adapter, config, executor)
    return Run(evidence, solve_corrections(adapter, evidence.base, config.model, executor.stages))

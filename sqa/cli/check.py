"""`sqa check`: test an adapter before spending a campaign on it."""

import textwrap

from sqa.cli.run import ConfigPath, Overrides, naming
from sqa.errors import RunError

_WORDS = {True: "ok", False: "FAILED", None: "untested"}


def check(config: ConfigPath, overrides: Overrides = None) -> None:
    """Test the config's adapter against the promises of the interface; most take about ten solves."""
    from sqa.config import Config

    parsed = Config.from_file(config, overrides or ())

    from sqa.adapter.loading import load_adapter
    from sqa.check.promises import check as verdicts
    from sqa.estimators.choice import choose

    with naming(config):
        adapter = load_adapter(parsed.solver, parsed.folder)
        # This refuses what a run would refuse, such as a mesh too large to subdivide.
        estimator = choose(adapter, parsed).estimator
    broken = tested = 0
    for verdict in verdicts(adapter, by_refinement=estimator.name == "refinement"):
        broken, tested = broken + (verdict.holds is False), tested + 1
        summary, *log = verdict.detail.splitlines()
        lines = textwrap.wrap(f"{summary.rstrip('.')}.", 88, break_long_words=False, break_on_hyphens=False)
        detail = textwrap.indent("\n".join([*lines, *(f"| {line}" for line in log)]), " " * 10)
        print(f"{_WORDS[verdict.holds]:10}{verdict.promise}\n{detail}", flush=True)
    if broken:
        raise RunError(f"the adapter breaks {broken} of {tested} promises. Mend the first one first.")

"""Score the suite on dask. Each ladder is saved as it ends, so that a stopped study resumes.

Saved scores count only for the code that measured them.
"""

import hashlib
import re
import sys
from collections.abc import Sequence
from importlib.metadata import entry_points, version
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from distributed import as_completed
from rich.console import Console
from rich.progress import track

from sqa.adapter.calls import fingerprint
from sqa.adapter.loading import load_adapter
from sqa.assess.engineering.flows import EngineeringFlow, engineering_flows
from sqa.assess.engineering.scoring import score_flow
from sqa.assess.engineering.truths import FOLDER as STORED
from sqa.assess.figures import FIGURES
from sqa.assess.ladder import score_ladder
from sqa.assess.suite import Flow, Ladder, ladders
from sqa.atomic import write_text
from sqa.cluster.pool import Pool
from sqa.config.cluster import Cluster
from sqa.errors import InputError, RunError, suggest
from sqa.method.result import LIBRARIES
from sqa.ownership import head, is_ours, require_writable
from sqa.report.marks import is_figure

SCORES, TABLES = "scores.csv", "tables.md"


Task = Ladder | EngineeringFlow


def choose(part: str, families: Sequence[str], largest: int | None) -> list[Task]:
    """`largest` limits the ladders alone, for an engineering flow has one mesh."""
    known = {_flow(task).family.casefold(): _flow(task).family for task in _tasks()}
    for family in families:
        if family.casefold() not in known:
            raise InputError(f"--family: the suite has no '{family}'. {suggest(family, known.values())}")
    wanted = {known[family.casefold()] for family in families} or set(known.values())
    chosen = [
        task
        for task in _tasks(largest)
        if _flow(task).family in wanted
        and part in ("all", "tuning" if _flow(task).tuning else _flow(task).part)
    ]
    if not chosen:
        raise InputError(
            "No run of the suite is left. Raise --largest, or choose another --part or --family."
        )
    return chosen


def _tasks(largest: int | None = None) -> list[Task]:
    return [*ladders(largest), *engineering_flows()]


def _flow(task: Task) -> Flow | EngineeringFlow:
    return task.flow if isinstance(task, Ladder) else task


def _score(task: Task) -> pd.DataFrame:
    scores = score_ladder(task) if isinstance(task, Ladder) else score_flow(task)
    tuned = {_flow(each).family for each in _tasks() if _flow(each).tuning}
    return scores.assign(whole_family_held_out=_flow(task).family not in tuned)


def assess(chosen: Sequence[Task], folder: Path, workers: int) -> tuple[pd.DataFrame, list[str]]:
    """The scores, and a sentence for each ladder that could not be run on this machine."""
    paths: dict[str, Path] = {}
    left_out: dict[str, str] = {}
    code = _code_digest()
    for ladder in chosen:
        try:
            paths[ladder.name] = _path(ladder, code, folder)
        except InputError as error:  # as when OpenFOAM is not installed
            left_out[ladder.name] = str(error)
    pending = [ladder for ladder in chosen if ladder.name in paths and not paths[ladder.name].exists()]
    if pending:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        with Pool(Cluster(workers=workers), folder / "logs") as pool:
            pool.slots(len(pending))  # which starts the workers
            futures = {pool.client.submit(_score, ladder, pure=False): ladder for ladder in pending}
            finished = as_completed(futures, loop=pool.client.loop)
            for future in track(finished, "Scoring", len(futures), console=Console(file=sys.stderr)):
                name = futures[future].name
                try:
                    write_text(paths[name], future.result().to_csv(index=False))
                except RunError as error:
                    left_out[name] = str(error).splitlines()[0]
    notes = [f"Left out {name}: {reason}" for name, reason in left_out.items()]
    if len(left_out) == len(chosen):
        raise RunError(notes[0])
    saved = [pd.read_csv(path) for name, path in paths.items() if name not in left_out]
    return pd.concat(saved, ignore_index=True), notes


def refuse_trespass(folder: Path) -> None:
    """Refuse a folder in which the scores would replace a file of the user's."""
    require_writable(folder / SCORES, _is_scores)
    require_writable(
        folder / TABLES, lambda path: bool(re.match(rb"# The [\w -]+ part of the suite\n", head(path)))
    )
    # Release 0.1.0 did not mark its figures. It drew them only beside its scores.
    scored = is_ours(folder / SCORES, _is_scores)
    for name in FIGURES:
        require_writable(
            folder / name, lambda path: is_figure(path) or (scored and b"Matplotlib" in head(path))
        )


def _is_scores(path: Path) -> bool:
    return head(path).startswith(b"flow,family,regime,part,mesh,cells,")


def _path(ladder: Task, code: str, folder: Path) -> Path:
    """Where a ladder's scores are saved. The name changes with all that could change them."""
    config = ladder.config(ladder.sizes[0]) if isinstance(ladder, Ladder) else ladder.config()
    solver = sorted(fingerprint(load_adapter(config.solver, config.folder)).items())
    digest = hashlib.sha256(repr((code, ladder, solver)).encode()).hexdigest()[:8]
    return folder / "ladders" / f"{re.sub(r'[^a-z0-9.]+', '-', ladder.name.lower())}-{digest}.csv"


def _code_digest() -> str:
    """A digest of the source of sqa and of every adapter, the stored truths, and the libraries' versions."""
    packages = {"sqa", *(entry.module.partition(".")[0] for entry in entry_points(group="sqa.adapters"))}
    digest = hashlib.sha256(repr([version(name) for name in LIBRARIES]).encode())
    for file in sorted(STORED.iterdir()):
        digest.update(file.read_bytes())
    for spec in filter(None, map(find_spec, sorted(packages))):
        files = [file for home in spec.submodule_search_locations or () for file in Path(home).rglob("*.py")]
        for file in sorted(files) or [Path(str(spec.origin))]:
            digest.update(file.read_bytes() if file.is_file() else b"")
    return digest.hexdigest()

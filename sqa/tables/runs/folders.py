"""Read the folder of an OpenFOAM function object: its restarts joined, and its stray files named."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sqa.errors import InputError
from sqa.tables.remarks import Remarks, quoted
from sqa.tables.runs.traces import Traces, continued, read_traces

_TIME = r"\d+(?:\.\d*)?(?:e[-+]?\d+)?"
# What people and their programs add to a copy's name.
_COPY_MARK = re.compile(
    r"(?i)(?<![a-z])(copy|kopie|copie|copia|old|bak|backup|orig(inal)?|saved?|tmp|prev(ious)?)(?![a-z])"
    r"|\(\d+\)| \d+|[~#]"
)


@dataclass(frozen=True, eq=False)
class _History:
    kind: str  # what the file records, such as `force` or `p`
    file: Path
    traces: Traces


def read_folder(path: Path, decimal: str | None, remarks: Remarks) -> Traces:
    entries = _entries(path)
    starts = sorted((float(e.name), e) for e in entries if e.is_dir() and re.fullmatch(_TIME, e.name))
    if starts and (others := set(entries) - {folder for _, folder in starts}):
        remarks.warn(
            f"{path}, {quoted(sorted(e.name for e in others))}: skipped, as no folder of a start time."
        )
    kinds: dict[str, Traces] = {}
    probed = set()
    for start, folder in starts or [(0.0, path)]:
        for history in _histories(folder, start, decimal, remarks):
            kinds[history.kind] = continued(kinds.get(history.kind, {}), history.traces)
            if not _is_dat(history.file):
                probed.add(history.kind)
    if not kinds:
        inner = next((entry for entry in entries if entry.is_dir()), "postProcessing/forces")
        raise InputError(f"{path}: this folder has no .dat history or probes. Name one such as {inner}.")
    uses = Counter(name for traces in kinds.values() for name in traces)

    def full_name(kind: str, name: str) -> str:
        if kind in probed:  # only the file's name says which field a probe holds
            return f"{kind}_probe_{name.removeprefix('probe_')}"
        return name if uses[name] == 1 else f"{kind}_{name}"

    return {full_name(kind, name): t for kind, traces in kinds.items() for name, t in traces.items()}


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its access.") from None


def _is_dat(file: Path) -> bool:
    return file.suffix.lower() == ".dat"


def _is_probes(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return bool(re.match(rb"\W*# *(Probe|x) ", stream.read(80).replace(b"\0", b"")))
    except OSError:
        return False


def _histories(folder: Path, start: float, decimal: str | None, remarks: Remarks) -> list[_History]:
    """The histories of one start time, with a second run after the first."""
    entries = sorted(_entries(folder), key=lambda entry: len(entry.name))
    files = [entry for entry in entries if entry.is_file() and (_is_dat(entry) or _is_probes(entry))]
    if others := [entry.name for entry in entries if entry not in files]:
        remarks.note(f"{folder}, {quoted(others)}: skipped, as no .dat history or probes.")
    found: list[_History] = []
    for file in files:
        if original := next((other for other in found if _is_marked_copy(file, other)), None):
            _skip(file, original.file, remarks)
            continue
        traces = read_traces(file, decimal, remarks)
        history = _History(_kind(file, start, traces), file, traces)
        if original := next((other for other in found if _is_copy(history, other)), None):
            _skip(file, original.file, remarks)
            continue
        for other in list(found):
            if other.kind == history.kind:
                remarks.note(
                    f"{file}: as a second run, it replaces the times it shares with {other.file.name}."
                )
            elif _begins(other, history):  # an early copy whose name is the shorter
                _skip(other.file, file, remarks)
                found.remove(other)
        found.append(history)
    return found


def _skip(file: Path, original: Path, remarks: Remarks) -> None:
    remarks.warn(f"{file}: skipped, as a copy of {original.name}. If it is the run to study, name the file.")


def _kind(file: Path, start: float, traces: Traces) -> str:
    """`force`, for `force_0.dat` too: OpenFOAM adds the start time when a second run finds the name taken."""
    if not _is_dat(file):
        return file.name
    named = re.fullmatch(f"(.+)_({_TIME})", file.stem)
    times = [trace.time[0] for trace in traces.values() if trace.time is not None]
    return named[1] if named and float(named[2]) <= max([start, *times]) else file.stem


def _is_marked_copy(file: Path, other: _History) -> bool:
    """Whether the name is the other's with a mark, as `p.bak` and `Copy of force.dat` are."""
    named = re.fullmatch(rf"(.*[^A-Za-z])?{re.escape(other.kind)}([^A-Za-z].*)?", file.name)
    return bool(named and _COPY_MARK.search(f"{named[1] or ''}_{named[2] or ''}"))


def _is_copy(history: _History, other: _History) -> bool:
    """By its values; or by its columns and a name that extends the other's, unless it holds probes."""
    renamed = other.kind in history.kind and other.kind != history.kind and _is_dat(history.file)
    return _begins(history, other) or (renamed and history.traces.keys() == other.traces.keys())


def _begins(early: _History, full: _History) -> bool:
    """Whether the early history is the full one or its beginning.

    Constant values prove nothing, and two probed fields may be equal throughout, as `p` and `p_rgh` can be.
    """
    if early.traces.keys() != full.traces.keys():
        return False
    pairs = [(trace.values, full.traces[name].values) for name, trace in early.traces.items()]
    return (
        all(np.array_equal(own, other[: len(own)]) for own, other in pairs)
        and any(np.ptp(own) > 0 for own, _ in pairs)
        and (_is_dat(early.file) or any(len(own) < len(other) for own, other in pairs))
    )

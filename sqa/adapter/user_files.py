"""Import a user's Python file, here and again in each process that its adapter is sent to.

Such a file often holds what no pickle can carry (a ctypes library, a compiled sibling module), so its
classes travel by name, behind an instruction to import the file.
"""

import copyreg
import hashlib
import importlib.util
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from sqa.errors import InputError


@dataclass(frozen=True, eq=False)
class UserFile:
    path: Path
    module: ModuleType
    siblings: Mapping[str, Path]
    """By name, the modules beside it that it imports."""
    digests: Mapping[str, str]
    """By file name, of itself and of them, as they were imported."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _import_again, (self.path, self.digests)

    def defines(self, kind: type) -> bool:
        return kind.__module__ == self.module.__name__ or _lies_in(self.path.parent, kind.__module__)

    def unchanged(self) -> bool:
        still_loaded = all(_file_of(sys.modules.get(name)) == path for name, path in self.siblings.items())
        return still_loaded and self.digests == _digests(self.path, self.siblings)


_imported: dict[Path, UserFile] = {}
_homes: dict[type, UserFile] = {}
_lock = threading.RLock()


def import_file(path: Path) -> UserFile:
    """Import a user's file, which can import the modules beside it as under `python file.py`.

    An edited file is read again.
    """
    with _lock:
        if path in _imported and _imported[path].unchanged():
            return _imported[path]
        name = f"sqa_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
        spec = importlib.util.spec_from_file_location(name, path)
        if not path.is_file() or spec is None or spec.loader is None:
            raise InputError(
                f"solver.adapter: {path} is not a Python file. Paths are relative to the config."
            )
        _prefer(path.parent)
        before = set(sys.modules)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except (Exception, SystemExit) as error:
            raise InputError(_import_fault(path, error)) from error
        siblings = {
            other: file
            for other in sorted(set(sys.modules) - before - {name})
            if other.partition(".")[0] not in before
            and _lies_in(path.parent, other)
            and (file := _file_of(sys.modules[other]))
        }
        _imported[path] = UserFile(path, module, siblings, _digests(path, siblings))
        return _imported[path]


def send_with(file: UserFile, kind: type) -> None:
    """Make each pickled instance of a class import the file before anything else."""
    if file.defines(kind):
        _homes[kind] = file
        copyreg.pickle(kind, partial(_reduce, file))


def source_digests(adapter: object) -> Mapping[str, str]:
    """The digests of the user's files that define this adapter, if a config named one."""
    return _homes[type(adapter)].digests if type(adapter) in _homes else {}


def _reduce(file: UserFile, adapter: Any) -> tuple[Any, ...]:
    rebuild, arguments, *rest = adapter.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    return _rebuild, (file, rebuild, arguments), *rest


def _rebuild(file: UserFile, rebuild: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    adapter = rebuild(*arguments)
    send_with(file, type(adapter))
    return adapter


def _import_again(path: Path, digests: Mapping[str, str]) -> UserFile:
    known = _imported.get(path)
    if known and known.digests == digests:
        return known
    if not path.is_file():
        raise InputError(f"A worker cannot see {path}. Keep it on a file system that the workers share.")
    file = import_file(path)
    if any(digests.get(name, digest) != digest for name, digest in file.digests.items()):
        raise InputError(f"{path}, or a module beside it, has changed during the run. Start the run again.")
    return file


def _prefer(folder: Path) -> None:
    """Put a folder first on the path, and forget the earlier siblings that its own modules replace."""
    if str(folder) in sys.path:
        sys.path.remove(str(folder))
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    for file in _imported.values():
        for name in file.siblings:
            top = folder / name.partition(".")[0]
            if top.is_dir() or top.with_suffix(".py").is_file():
                sys.modules.pop(name, None)


def _lies_in(folder: Path, name: str) -> bool:
    """Whether a module is imported from this very folder.

    Lying below it is not enough, as the packages of a virtual environment there would.
    """
    file = _file_of(sys.modules.get(name))
    if file is None or not file.is_relative_to(folder):
        return False
    return file.relative_to(folder).parts[0].partition(".")[0] == name.partition(".")[0]


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file) if isinstance(file, str) else None


def _digests(path: Path, siblings: Mapping[str, Path]) -> dict[str, str]:
    return {
        file.relative_to(path.parent).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in (path, *siblings.values())
        if file.is_file()
    }


def _import_fault(path: Path, error: BaseException) -> str:
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
    ]
    place = f"{path}, line {lines[-1]}" if lines else str(path)
    if isinstance(error, SystemExit):
        return f'{place}: it exits when imported. Put its script under `if __name__ == "__main__":`.'
    return (
        f"{place}: it fails on import, with {type(error).__name__}: {error}. Run it with Python to see more."
    )

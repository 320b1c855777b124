"""A finished result outlives the solves behind it, and no other campaign may take its place."""

import logging
import os
import shutil
import tomllib
from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

from sqa.atomic import replacing
from sqa.config import Config
from sqa.errors import InputError
from sqa.results import RESULT
from sqa.results.files import open_result
from sqa.results.quantities import config_of
from sqa.runfolder import identity
from sqa.runfolder.folder import RunFolder

logger = logging.getLogger(__name__)
Tables = dict[str, dict[str, Any]]


def check_result(folder: RunFolder, config: Config, free_keys: Collection[str]) -> None:
    """Refuse a config other than the one that made the folder's result.

    `free_keys` are those of [solver] that change no answer.
    """
    if (found := _read(folder)) and (changes := list(_changes(folder, found[0], config, free_keys))):
        raise InputError(
            f"{folder.path / RESULT} is the result of another campaign: {'; '.join(changes)}. "
            "Undo the change, name another folder, or move that file away."
        )


def set_aside_if_unique(folder: RunFolder, config: Config) -> None:
    """Keep the result under a second name, unless this run is sure to give all of it again.

    That is not sure if the folder's identity is gone, since the mesh or the case may have changed under the
    same config; nor if the result has more realizations than are asked for or saved.
    """
    path = folder.path / RESULT
    if not path.exists() or not path.stat().st_size:
        return
    campaigns, found = folder.members if config.study else [folder], _read(folder)
    known = bool(campaigns) and all(map(identity.is_recorded, campaigns))
    saved = max((batch.stop for each in campaigns for batch in each.saved_batches()), default=0)
    if known and (not found or found[1] <= max(config.sampling.realizations, saved)):
        return
    for spare in (folder.path / f"result-kept-{number}.nc" for number in count(1)):
        if not os.path.lexists(spare):
            break
        if spare.exists() and spare.samefile(path):  # by a run that was then stopped
            return
    with replacing(spare) as draft:
        try:
            draft.hardlink_to(path)
        except OSError:
            shutil.copyfile(path, draft)
    logger.warning("This run may not give %s again, so that result is kept as %s.", path, spare.name)


def _read(folder: RunFolder) -> tuple[Tables, int] | None:
    """The config and the number of realizations of the folder's result, if it has a sound one."""
    try:
        with open_result(folder.path / RESULT) as result:
            return config_of(result), int(result.attrs.get("realizations", 0))
    except InputError:
        return None


def _changes(folder: RunFolder, kept: Tables, config: Config, free_keys: Collection[str]) -> Iterator[str]:
    now = tomllib.loads(config.to_toml())
    if ("study" in kept) != ("study" in now):
        yield f"it had {'a' if 'study' in kept else 'no'} [study]"
        return
    # A key that is newer than the result, or that has been retired since, does not count.
    keys = {name: kept[name].keys() & now[name].keys() for name in ("model", "sampling")}
    keys["sampling"] -= identity.FREE_KEYS
    keys["solver"] = (kept["solver"].keys() | now["solver"].keys()) - {*free_keys}
    if config.study:
        keys["solver"].discard(config.study.vary)
        # Members that are still there vouch for themselves, and may be added to or left out.
        vouched = sum(map(identity.is_recorded, folder.members)) >= len(kept["study"]["values"])
        keys["study"] = {"vary"} if vouched else {"vary", "values"}
    for name, chosen in keys.items():
        for key in sorted(chosen):
            if kept[name].get(key) != now[name].get(key):
                yield identity.change_in_words(f"{name}.{key}", kept[name].get(key), now[name].get(key))

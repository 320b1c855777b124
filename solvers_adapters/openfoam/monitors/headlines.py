"""What kind of flow a case is, and so which outputs suit it when it asks for none."""

from collections.abc import Iterable, Sequence

import numpy as np

from solvers_adapters.openfoam.monitors.flows import LOSSES, Flows, has_free_stream
from solvers_adapters.openfoam.monitors.loads import WHOLES
from solvers_adapters.openfoam.monitors.setting import PLAIN_PATCHES, SLIDING, Setting
from solvers_adapters.openfoam.polymesh import WALLS
from sqa.arrays import Ints
from sqa.mesh.ragged import entries_of


def is_internal(setting: Setting) -> bool:
    """Whether the fluid comes and goes through openings in walls, with no far field around them."""
    if not setting.openings or has_free_stream(setting):
        return False
    grid = setting.grid
    sides = grid.of_type(*WALLS, *PLAIN_PATCHES)
    sliding = [patch for patch in sides if setting.kind(setting.velocity, patch) in SLIDING]
    unwalled = {*sliding, *setting.openings, *grid.of_type(*SLIDING)}

    def meets(opening: str, patches: Iterable[str]) -> bool:
        return bool(np.isin(_nodes(setting, [opening]), _nodes(setting, list(patches))).any())

    walled = [opening for opening in setting.openings if meets(opening, setting.solid)]
    is_pipe_end = any(not meets(opening, unwalled - {opening}) for opening in walled)
    return is_pipe_end or (walled == setting.openings and not sliding)


def body_patches(setting: Setting) -> list[str]:
    """The walls that stand in the stream: in a duct, those joined to none of the duct's own."""
    if not setting.openings:
        return []
    turning = {patch for rotor in setting.rotating for patch in rotor.patches}
    nodes = {patch: _nodes(setting, [patch]) for patch in setting.solid if patch not in turning}
    bounding, spreads = _nodes(setting, setting.openings), is_internal(setting)
    while joined := [patch for patch in nodes if np.isin(nodes[patch], bounding).any()]:
        bounding = np.concatenate([nodes.pop(patch) for patch in joined])
        if not spreads:
            break
    return list(nodes)


def suited(setting: Setting, flows: Flows, body: Sequence[str], others: Sequence[str]) -> list[str]:
    """The headline outputs. `body` names the force on the body, and `others` the torques and heat flows."""
    if is_internal(setting):
        return [*LOSSES, *flows.rates.values(), *body, *others]
    if setting.openings:
        return [*(body or (WHOLES if setting.walls else [*LOSSES, *flows.rates.values()])), *others]
    periodic = ["drag", *list(flows.bulk)[:1]] if flows.is_periodic and not others else []
    return ["mean_kinetic_energy", *(["mean_T"] if setting.heated else []), *periodic, *others]


def _nodes(setting: Setting, patches: Sequence[str]) -> Ints:
    mesh = setting.grid.mesh
    return np.unique(mesh.face_nodes[entries_of(mesh.face_offsets, mesh.faces_of(patches))[0]])

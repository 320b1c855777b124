"""The run folder: what resumes, and what is refused."""

import json
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sqa
from benchmarks.kills import assert_same_answer
from benchmarks.toy_solver import Toy
from sqa.campaign.members.running import Members
from sqa.campaign.run import run_campaign
from sqa.campaign.status import read_status
from sqa.cluster.batching import Backlog
from sqa.mesh import line
from sqa.method.stopping import Tails
from sqa.results.files import write_result
from sqa.runfolder import identity
from sqa.runfolder.folder import RunFolder, SavedBatch, tiling


def test_running_again_solves_nothing_and_raising_the_count_extends(bench, campaign):
    assert_same_answer(campaign(), bench.clean())
    assert bench.solves == 2 + 12
    campaign(cluster={"workers": 7, "walltime": "02:00:00"}, solver={"pause": 0.001})
    assert bench.solves == 2 + 12
    for count in (300, 7):
        sampling = {"realizations": count}
        assert_same_answer(campaign(sampling=sampling), bench.clean(sampling=sampling))
        assert read_status(bench.folder).finished == count
        assert count == 7 or bench.solves == 2 + 300


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sampling": {"seed": 2}}, "sampling.seed was 1 and is now 2"),
        ({"model": {"beta": 0.5}}, "model.beta was"),
        ({"solver": {"cells": 17}}, "solver.cells was unset and is now 17; the contents of the mesh"),
    ],
)
def test_another_campaign_is_refused_by_name(bench, campaign, change, named):
    campaign()
    before = {path: path.read_bytes() for path in bench.folder.rglob("*") if path.is_file()}
    with pytest.raises(sqa.InputError, match=named):
        campaign(**change)
    assert before == {path: path.read_bytes() for path in bench.folder.rglob("*") if path.is_file()}


def test_a_mesh_may_move_by_round_off_and_no_more(bench, pool):
    adapter, folder = Toy(), RunFolder(bench.folder)
    run_campaign(adapter, bench.config, folder, pool)
    adapter.mesh = line(np.linspace(0, 1, 17) * (1 + 2e-16))
    identity.claim(folder, adapter, bench.config)
    adapter.mesh = line(np.linspace(0, 1, 17) * (1 + 1e-11))
    with pytest.raises(sqa.InputError, match="the mesh"):
        identity.claim(folder, adapter, bench.config)


def test_an_adapter_object_is_known_by_its_attributes(bench, pool):
    adapter, folder = Toy(), RunFolder(bench.folder)
    adapter.viscosity, config = 1.0, sqa.Config(solver={"adapter": "Toy"})
    run_campaign(adapter, config, folder, pool)
    adapter.viscosity = 2.0
    with pytest.raises(sqa.InputError, match="`viscosity`"):
        identity.claim(folder, adapter, config)


def test_a_campaign_keeps_the_defaults_that_it_began_with(bench, campaign):
    former = campaign(model={"beta": 0.5})
    with pytest.raises(sqa.InputError, match=r"model.beta was 0.5"):
        campaign()
    for name in identity.COPIES:  # as a release with that default, an older key and no newer one wrote it
        record = json.loads((bench.folder / name).read_text())
        record["defaults"].append("model.beta")
        record["settings"]["model.retired"] = record["settings"].pop("model.degree")
        (bench.folder / name).write_text(json.dumps({**record, "sqa": "0.0.1"}))
    for _ in range(2):
        assert_same_answer(campaign(), former)


@pytest.mark.parametrize(
    "name", ["stages/base.npz", "realizations/0000001-*", "identity.json", "progress.json"]
)
@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_a_damaged_file_is_made_again(bench, campaign, name, damage):
    campaign()
    [path] = bench.folder.glob(name)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    content[200 % len(content)] ^= 0xFF
    path.write_bytes(content[:20] if damage == "cut" else content)
    assert_same_answer(campaign(), bench.clean())
    assert bench.solves == 14 + name.endswith(("npz", "*")) or name.endswith("*")
    assert path.read_bytes() != content


def test_no_file_is_a_pickle(bench, campaign):
    bench.misbehave("diverge", [3])
    campaign()
    files = [path for path in bench.folder.rglob("*") if path.is_file()]
    assert {path.suffix for path in files} <= {".npz", ".json", ".toml", ".log", ".nc"}
    for path in filter(zipfile.is_zipfile, files):
        with np.load(path, allow_pickle=False) as arrays:
            assert all(array.dtype != object for array in arrays.values())


def test_a_partial_result_opens_and_never_replaces_a_finished_one(bench, campaign):
    bench.misbehave("fill_disk", [11])
    with pytest.raises(sqa.RunError):
        campaign()
    with sqa.open_result(bench.folder) as partial:
        assert (partial.attrs["complete"], partial.attrs["trust"]) == (0, "doubtful")
        assert partial.attrs["realizations"] < 12
    write_result(campaign(sampling={"realizations": 8}), bench.folder)
    finished = (bench.folder / "result.nc").read_bytes()
    with pytest.raises(sqa.RunError):
        campaign()
    assert (bench.folder / "result.nc").read_bytes() == finished
    with sqa.open_result(bench.folder) as result:
        assert result.attrs["complete"] == 1


def test_a_run_stops_once_precise_enough_however_it_was_cut(bench, campaign):
    sampling = {"realizations": 1000, "precision": 0.2}
    result = campaign(sampling=sampling)
    assert 40 < result.attrs["realizations"] < 200
    assert_same_answer(result, bench.clean(sampling=sampling))
    assert read_status(bench.folder).finished == result.attrs["realizations"]
    truth = bench.clean(sampling={"realizations": 1000})["ensemble_std/total"]
    assert float(result["ensemble_std/total"]) == pytest.approx(float(truth), rel=0.2)


def test_a_precision_that_is_not_reached_is_reported(bench):
    assert "sampling.precision" in bench.clean(sampling={"precision": 0.01}).attrs["warnings"]


def test_the_stated_precision_holds_95_times_in_100():
    draws = np.random.default_rng(1).normal(size=(1000, 100, 1))
    held = [abs(each.std(ddof=1) - 1) <= Tails().including(each).precision(99) for each in draws]
    assert 0.93 < np.mean(held) < 0.98


def test_a_study_runs_its_members_and_resumes(bench, pool, campaign):
    def study(*values):
        config = bench.config.updated(study={"vary": "cells", "values": list(values)})
        return Members.of(config).run(RunFolder(bench.folder), pool)

    result = study(8, 16)
    assert bench.solves == 2 * 14
    assert_same_answer(result, bench.clean())  # the finest leads
    with sqa.open_result(bench.folder / "members/0") as coarse:
        assert_same_answer(coarse, bench.clean(Toy(8)))
    assert study(8, 16, 32)["study/base"].sizes["member"] == 3
    assert bench.solves == 3 * 14
    study(8, 16)
    status = read_status(bench.folder)
    assert (status.requested, status.finished, status.failed) == (24, 24, 0)
    with pytest.raises(sqa.InputError, match=r"members/0 holds another campaign: solver.cells was 8"):
        study(16, 8)
    with pytest.raises(sqa.InputError, match=r"it had a \[study\]"):
        campaign()


def test_a_study_names_the_member_that_failed(bench, pool):
    bench.misbehave("diverge", ["base"])
    members = Members.of(bench.config.updated(study={"vary": "cells", "values": [8, 16]}))
    with pytest.raises(sqa.RunError, match=r"members/\d, with cells = \d+: The base solve failed"):
        members.run(RunFolder(bench.folder), pool)


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(1, 20))), st.integers(0, 100), st.integers(1, 5))
def test_saved_and_new_batches_cover_each_realization_once(spans, count, workers):
    saved = tiling([SavedBatch(start, start + length) for start, length in spans], count)
    covered = [index for batch in saved for index in range(batch.start, batch.stop)]
    backlog = Backlog(count, saved, kept=1)
    while backlog.size:
        covered += (taken := backlog.take(workers))
        backlog.measured(len(taken), 1e-3)
    assert sorted(covered) == list(range(count))

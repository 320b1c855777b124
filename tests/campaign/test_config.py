import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sqa
from sqa.adapter.loading import load_adapter
from sqa.cli.init import shipped_configs

SOLVER = '[solver]\nadapter = "reference"\ncase = "supersonic-vortex"\n'


@pytest.fixture
def read(tmp_path):
    def read(text, *overrides, encoding="utf-8"):
        (tmp_path / "wing.toml").write_bytes(text.encode(encoding))
        return sqa.Config.from_file(tmp_path / "wing.toml", overrides)

    return read


@pytest.mark.parametrize("path", shipped_configs().values(), ids=lambda path: path.stem)
def test_each_shipped_config_is_valid_and_says_what_it_is(path):
    assert re.fullmatch(r"# \S.{10,}\.", path.read_text("utf-8").splitlines()[0])
    config = sqa.Config.from_file(path)
    if config.solver["adapter"] == "reference":
        assert load_adapter(config.solver, config.folder).mesh.n_cells


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SOLVER + "[sampling]\nrealisations = 4", "sampling.realisations is not a known key.*'realizations'"),
        (SOLVER + "[modle]\ndegree = 2", "Did you mean 'model'"),
        (SOLVER.replace("solver", "Solver"), "Did you mean 'solver'"),
        (SOLVER + '[model]\npreset = "childs"', "model.preset cannot be 'childs'.*childs-reisenthel"),
        (SOLVER + "[model]\ndegree = 5", "model.degree cannot be 5.*4"),
        (SOLVER + "[model]\nbeta = nan", "model.beta cannot be nan"),
        (SOLVER + "[sampling]\nrealizations = 2.5", "sampling.realizations cannot be 2.5"),
        (SOLVER + "[sampling]\nrealizations = true", "sampling.realizations: true is not a number"),
        (SOLVER + "[model]\nseed = 2", r"model.seed is not a known key.*\[sampling\]"),
        ("model = 3\n" + SOLVER, "Make it a table"),
        (SOLVER + "mesh = wing.su2", "line 4.*text in quotes"),
        (SOLVER + r'mesh = "C:\meshes\wing.su2"', "line 4.*/ in paths"),
        (SOLVER + "mach =\u00a00.5", "line 4.*no-break space"),
        (SOLVER + "mesh = “wing.su2”", "line 4.*left double quotation mark"),
        ("", "solver is missing"),
        ("#" * 1_000_001, "too large"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_with_its_file_and_remedy(read, text, words):
    with pytest.raises(sqa.InputError, match=f"wing.toml.*{words}"):
        read(text)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("solver.cels=[8, 8]", "Did you mean 'cells'"),
        ("solver.case=vortex", "supersonic-vortex"),
        ("solver.mach=0.5", "does not apply"),
        ("solver.cells=[8]", "two counts"),
        ("solver.cells=[100000, 100000]", "Ask for fewer"),
        ("solver.mesh=wing.su2", "either `case`"),
        ("seed=2", "table.key=value"),
        ("sampling.seed", "table.key=value"),
        ("solver.case.name=2", "not a table"),
    ],
)
def test_a_wrong_override(read, override, words):
    with pytest.raises(sqa.InputError, match=words):
        load_adapter(read(SOLVER, override).solver, Path())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ending(read, encoding, ending):
    text = '# 2° up\n[solver]\nmesh = "Flügel.su2"\n'.replace("\n", ending)
    assert read(text, encoding=encoding).solver == {"mesh": "Flügel.su2"}


def test_overrides(read):
    changes = "sampling.seed=7", "solver.cells=[8, 4]", "model.correction=frozen", "solver.boundaries.a=1.5"
    config = read(SOLVER + "[sampling]\nseed = 2\nrealizations = 9", *changes)
    assert (config.sampling.seed, config.sampling.realizations, config.model.correction) == (7, 9, "frozen")
    assert config.solver["cells"] == [8, 4] and config.solver["boundaries"] == {"a": 1.5}


def test_keys_override_the_preset(read):
    config = read(SOLVER + '[model]\npreset = "childs-reisenthel"\ndegree = 3')
    assert (config.model.degree, config.model.correction, config.model.beta) == (3, "frozen", 1 / 3)
    assert config.updated(sampling={"seed": 5}).model == config.model
    assert config.updated(model={"preset": "calibrated"}).model.correction == "iterated"


def test_a_new_preset_keeps_the_keys_that_the_user_gave(read):
    """A degree of 2 is the first preset's own, and is the user's all the same."""
    config = read(SOLVER + '[model]\npreset = "childs-reisenthel"\ndegree = 2\nmasks = []')
    changed = config.updated(model={"forcing": 0.5}).updated(model={"preset": "calibrated"})
    assert (
        changed.model
        == read(SOLVER + "[model]\ndegree = 2\nmasks = []\nforcing = 0.5", "model.preset=calibrated").model
    )
    assert changed.updated(model={"preset": "childs-reisenthel"}).model.correction == "frozen"


@given(st.text("a \\\"'#=[\n\r\t\0\x7fü翼"), st.integers(0, 2**40), st.floats(0.01, 1))
def test_the_resolved_config_reads_back_the_same(text, seed, forcing):
    config = sqa.Config(solver={"mesh": text}, sampling={"seed": seed}, model={"forcing": forcing})
    assert sqa.Config(**tomllib.loads(config.to_toml())).model_dump() == config.model_dump()


def test_a_config_built_in_python_explains_its_faults_too():
    with pytest.raises(sqa.InputError, match="Did you mean 'seed'"):
        sqa.Config(solver={}, sampling={"sead": 1})


def test_paths_are_relative_to_the_config(tmp_path, monkeypatch):
    (tmp_path / "case/my meshes").mkdir(parents=True)
    (tmp_path / "case/my meshes/cell.su2").write_text(
        "NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 0\n1 0\n0 1\n"
        "NMARK= 1\nMARKER_TAG= far\nMARKER_ELEMS= 3\n3 0 1\n3 1 2\n3 2 0\n"
    )
    (tmp_path / "case/cell.toml").write_text(
        '[solver]\nadapter = "reference"\nmesh = "my meshes/cell.su2"\nmach = 0.5\n'
        'boundaries.far = "farfield"'
    )
    monkeypatch.chdir(tmp_path)
    config = sqa.Config.from_file("case/cell.toml").updated(sampling={"seed": 2})
    monkeypatch.chdir(tmp_path.parent)
    assert load_adapter(config.solver, config.folder).mesh.volumes.tolist() == [0.5]

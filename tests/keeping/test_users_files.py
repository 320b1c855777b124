"""No command changes a file that sqa did not make."""

import io
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sqa
from sqa.cli import main

RELEASED = Path(__file__).parents[1] / "formats" / "format-1.zip"
CLUSTER = ["--set", "cluster.kind=slurm"]


def contents(folder):
    files = [path for path in folder.rglob("*") if "__pycache__" not in path.parts]
    return {p: p.readlink() if p.is_symlink() else p.is_file() and p.read_bytes() for p in files}


def put(path):
    """A sound file of the user's, of the kind that its name suggests."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".nc":
        xr.Dataset({"mine": 1.0}).to_netcdf(path)
    elif path.suffix == ".npz":
        np.savez(path, mine=[1.0])
    else:
        path.write_text('{"mine": 1}')


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process, and give its exit status and standard error."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["sqa", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr().err

    return call


@pytest.mark.parametrize(
    "name",
    [
        *("report.html", "mesh.npz", "result.nc", "partial.nc", "identity.json", "progress.json", "lock"),
        *("stages/base.npz", "realizations/1-2.npz", "failures/0000001.log", "logs/error.log"),
        *("members/0/mesh.npz", "scratch/base/run-20240101/notes.txt"),
    ],
)
def test_a_folder_with_a_users_file_in_the_way_is_refused_untouched(home, command, name):
    put(home / name)
    before = contents(home)
    for arguments in (["run"], ["submit", *CLUSTER]):
        status, said = command(*arguments, "bar.toml", "-o", ".")
        assert status == 2 and name.removesuffix("/notes.txt") in said
    assert contents(home) == before


@pytest.mark.parametrize("name", ["lock", "result.nc", "report.html", "progress.json"])
@pytest.mark.parametrize("dangling", [False, True])
def test_a_link_is_neither_followed_nor_replaced(home, run, name, dangling):
    (home / name).symlink_to("nowhere" if dangling else "inputs/length.txt")
    before = contents(home)
    with pytest.raises(sqa.InputError, match="is a link"):
        run(".")
    assert contents(home) == before


def test_a_run_shares_a_folder_with_files_that_are_not_in_its_way(home, run):
    names = ["config.toml", "scratch/base/notes.txt", "logs/mine.log", "export/fields.vtu", "stages/a/b.npz"]
    for name in [*names, ".keys-personal/mine", ".notes.draft"]:
        put(home / name)
    before = contents(home)
    for count in (4, 6):
        assert run(".", sampling={"realizations": count}).attrs["realizations"] == count
    assert before.items() <= contents(home).items()
    assert sqa.Config.from_file("config.sqa.toml").sampling.realizations == 6


@pytest.mark.slow
def test_a_file_that_the_user_puts_in_a_run_folder_is_safe_too(home, run, command):
    run()
    for name in ("report.html", "mesh.npz", "result.nc"):
        ours = (path := home / "out" / name).read_bytes()
        put(path)
        before = contents(home)
        with pytest.raises(sqa.InputError, match=name):
            run()
        assert name != "report.html" or command("report", "out")[0] == 2
        assert contents(home) == before
        path.write_bytes(ours)


@pytest.mark.parametrize("machine_written", [False, True])
@pytest.mark.slow
def test_a_config_in_its_own_run_folder_is_never_rewritten(home, run, machine_written):
    text = sqa.Config.from_file("bar.toml").to_toml() if machine_written else (home / "bar.toml").read_text()
    (home / "config.toml").write_text(text)
    run(".", "config.toml", sampling={"realizations": 2})
    run(".", "bar.toml")
    assert (home / "config.toml").read_text() == text


@pytest.mark.slow
def test_the_saved_config_runs_from_its_folder_and_is_the_users_once_edited(home, run, monkeypatch):
    first = run("runs/deep/out")
    monkeypatch.chdir(home / "runs/deep/out")
    work = {path: path.stat().st_mtime_ns for path in Path().glob("*/*.npz")}
    xr.testing.assert_identical(run(".", "config.toml")["samples"], first["samples"])
    assert work == {path: path.stat().st_mtime_ns for path in work}
    assert not Path("config.sqa.toml").exists()

    edited = Path("config.toml").read_text().replace("realizations = 4", "realizations = 5")
    Path("config.toml").write_text(edited)
    assert run(".", "config.toml").attrs["realizations"] == 5
    run(".", home / "bar.toml")
    assert Path("config.toml").read_text() == edited


@pytest.mark.slow
def test_the_config_that_release_0_1_0_saved_is_renewed(home, run):
    shutil.unpack_archive(RELEASED, home)
    run("single", "single.toml")
    assert sqa.Config.from_file("single/config.toml").folder == home.resolve()


@pytest.mark.slow
def test_export_stops_at_a_users_file_and_leaves_the_others(home, run, command):
    run()
    put(home / "out/export/fields.vtu")
    put(home / "out/export/openfoam/U")
    before = contents(home)
    assert command("export", "out")[0] == 2 and contents(home) == before
    (home / "out/export/fields.vtu").unlink()
    assert [command("export", "out")[0] for _ in range(2)] == [0, 0]
    assert (home / "out/export/openfoam/U").exists()


def test_init_does_not_write_through_a_link(home, command):
    (home / "bump.toml").symlink_to("nowhere")
    assert command("init", "bump")[0] == 2 and not (home / "nowhere").exists()


@pytest.mark.parametrize("name", ["scores.csv", "tables.md", "uncertainty.png"])
def test_assess_refuses_before_it_measures(home, command, name):
    put(home / name)
    before = contents(home)
    status, said = command("assess", "-o", ".")
    assert status == 2 and name in said and contents(home) == before


@pytest.mark.parametrize("name", ["a.png", "a.svg", "a.pdf", "a.html"])
@pytest.mark.slow
def test_richardson_replaces_its_own_output_and_no_other(home, command, name):
    from matplotlib.figure import Figure

    (home / "grids.csv").write_text("h,drag\n1,1.01\n2,1.04\n4,1.16\n")
    arguments = "richardson", "grids.csv", "--report" if name.endswith("html") else "--plot", name
    assert [command(*arguments)[0] for _ in range(2)] == [0, 0]
    Figure().savefig(mine := io.BytesIO(), format=name[2:].replace("html", "svg"))
    (home / name).write_bytes(mine.getvalue())
    assert command(*arguments)[0] == 2
    assert (home / name).read_bytes() == mine.getvalue()

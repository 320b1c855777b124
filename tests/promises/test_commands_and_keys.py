"""Every command, flag, config key and choice of release 0.1.0 is still taken."""

import json
import tomllib
from importlib.metadata import entry_points
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import sqa

RELEASED = json.loads((Path(__file__).with_name("0.1.0") / "surface.json").read_text())
ADAPTERS = [table.removeprefix("solver.") for table in RELEASED["keys"] if table.startswith("solver.")]
TABLES = {
    "model": {
        **{"preset": "calibrated", "sources": ["truncation", "rotation-curvature"]},
        **{"weights": {"rotation-curvature": {"mean": 0.5, "spread": 0.1}}},
        **{"scheme": "least-squares", "degree": 2, "flux": "averaged", "terms": ["convective"]},
        **{"by_term": True, "masks": ["shocks"], "correction": "iterated", "iterations": 9, "tolerance": 0.1},
        **{"forcing": 0.5, "amplitude": "signed", "beta": 0.2, "distribution": "flat"},
        **{"correlation_length": 0.1, "fields": "independent"},
    },
    "sampling": {
        **{"realizations": 50, "precision": 0.2, "max_failed": 0.3, "seed": 4, "propagation": "linear"},
        **{"chaos_solves": 30, "keep_fields": True},
    },
    "cluster": {
        **{"kind": "slurm", "workers": 3, "cores": 2, "time_limit": 60.0, "memory": "8GB"},
        **{"walltime": "02:00:00", "driver_walltime": "04:00:00", "queue": "short", "account": "aero"},
        **{"directives": ["--qos=long"], "prologue": ["true"], "interface": "lo", "tls": False},
    },
    "study": {
        **{"vary": "cells", "values": [8, 16], "kind": "meshes", "formal_order": 1.0},
        **{"experiment": {"drag": {"value": 1.0, "uncertainty": 0.1}}},
    },
}


@pytest.fixture(scope="module")
def app():
    from sqa.cli import app

    return app


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_a_command_takes_its_flags(app, command, flags):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(flags) <= {flag for parameter in parameters for flag in parameter.opts}


def test_the_shipped_configs_are_still_shipped(app, tmp_path):
    assert CliRunner().invoke(app, ["--version"]).output.startswith("sqa ")
    for name in RELEASED["configs"]:
        assert CliRunner().invoke(app, ["init", name, str(tmp_path)]).exit_code == 0
        sqa.Config.from_file(tmp_path / f"{name}.toml")


@pytest.mark.parametrize("table", TABLES)
def test_a_table_keeps_its_keys(table):
    written = tomllib.loads(sqa.Config(solver={"adapter": "reference"}, **{table: TABLES[table]}).to_toml())
    assert TABLES[table].items() <= written[table].items()
    assert {key.partition(".")[0] for key in RELEASED["keys"][table]} <= {*TABLES[table], "address"}


@pytest.mark.parametrize("table", TABLES)
def test_a_table_keeps_its_choices(table):
    for key, choices in RELEASED["keys"][table].items():
        for choice in choices:
            keys = {"vary": "cells", "values": [8, 16]} if table == "study" else {}
            keys |= {"address": "scheduler.json"} if choice == "scheduler" else {}
            keys[key] = [choice] if key == "masks" else choice
            sqa.Config(solver={"adapter": "reference"}, **{table: keys})


def complaint(adapter, keys):
    if adapter == "openfoam":
        pytest.importorskip("foamlib")
    with pytest.raises(sqa.InputError) as refusal:
        entry_points(group="sqa.adapters")[adapter].load().from_config(keys, Path.cwd())
    return str(refusal.value)


@pytest.mark.parametrize("adapter", ADAPTERS)
def test_an_adapter_keeps_its_keys_and_choices(adapter):
    """Of several unknown keys the first is named, so only the last here may be unknown."""
    keys = RELEASED["keys"][f"solver.{adapter}"]
    assert "solver.misspelt is not a known key" in complaint(adapter, dict.fromkeys([*keys, "misspelt"]))
    for key, choices in keys.items():
        for choice in [*choices, "misspelt"] if choices else []:
            value = {"side": choice} if key == "boundaries" else choice
            assert ("misspelt" in complaint(adapter, {key: value})) == (choice == "misspelt")
            assert choice == "misspelt" or "cannot be" not in complaint(adapter, {key: value})


def test_the_embedded_solver_keeps_its_cases():
    for case in RELEASED["cases"]:
        assert "solver.case" not in complaint("reference", {"case": case, "cells": [4] * 5})
    assert "misspelt" in complaint("reference", {"case": "misspelt"})

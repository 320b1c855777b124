"""Any name works, and its user sees it as typed."""

import html
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import sqa
from sqa.export import export, foam
from sqa.report.answer import fields_table
from sqa.results.naming import TAKEN, keys_for

OUTPUTS = [
    *("heat", "-Cp", "(a)", "cell", "face", "status", "reason", "forcing", "realization", "component", "x"),
    *("L/D", "L_D", "Δp [Pa]", "e\u0301", "é", "wall heat ", "<b>", "$x^", "source", "h", "member", "trust"),
]
FIELDS = ["u", "-p", "p/p0", "y", "method"]
TERMS = ["-a/b", "equation"]


def assert_answers(result, outputs):
    table = result.sqa.summary()
    assert list(table.index) == outputs
    for column in ("base", "corrected", "uncertainty", "mean", "std"):
        np.testing.assert_allclose(table[column], table[column].iloc[0] * np.arange(1, len(outputs) + 1))
    for name in outputs:
        samples = result.sqa.samples(name)
        assert (samples.name, samples.size) == (name, 4)
        assert float(result.sqa.statistics(name)["mean"]) == table.loc[name, "mean"]


@pytest.mark.slow
def test_awkward_names_everywhere(home, run):
    model = {"by_term": True, "sources": ["truncation", "rotation-curvature"]}
    solver = {"outputs": OUTPUTS, "fields": FIELDS, "terms": TERMS}
    result = run(solver=solver, model=model, sampling={"keep_fields": True})
    assert_answers(result, OUTPUTS)
    assert list(result.sqa.correlation(OUTPUTS)) == OUTPUTS
    assert result.sqa.rss("cell")["part"].values.tolist()[:2] == TERMS
    for n, name in enumerate(FIELDS, 1):
        assert result.sqa.probe(name, at=0.1)["base"] == pytest.approx(1.25 * n)
        assert result.sqa.exceedance(name, 0, at=0.1) == 1
    with pytest.raises(sqa.InputError, match="Did you mean '-Cp'"):
        result.sqa.samples("-cp")

    page = html.unescape((home / "out/report.html").read_text("utf-8"))
    assert all(f">{name}</td>" in page for name in OUTPUTS)
    assert [row["quantity"] for row in fields_table(result).rows] == FIELDS
    assert result.sqa.plot.profile("-p", 0, 2, ax=Figure().subplots()).get_ylabel() == "-p"
    assert all(f"\n{name.strip()} " in repr(result.sqa) for name in OUTPUTS)
    arrays = ElementTree.parse(export(result, home / "export")[0]).iter("DataArray")
    assert {f"{name}_base" for name in [*FIELDS, "p_p0"]} <= {each.get("Name") for each in arrays}


@pytest.mark.slow
def test_awkward_names_in_a_study_and_its_pictures(home):
    names = ["h", "-Cp", "cell", "member", "trust", "method", "parameter"]
    measured = {name: {"value": 4.0, "uncertainty": 0.1} for name in names[:2]}
    study = {"vary": "cells", "values": [2, 4, 8], "experiment": measured}
    with sqa.run("bar.toml", "out", solver={"outputs": names}, study=study) as result:
        assert_answers(result, names)
        assert result["validation/comparison_error"].values == pytest.approx([0, 4])
    page = html.unescape((home / "out/report.html").read_text("utf-8"))
    assert all(f"{name} in each member of the study" in page for name in names[:6])
    assert "Error(" not in page and "_-Cp" not in page and "h_2" not in page


def test_names_that_worked_before_are_stored_as_before(run):
    names = ["L/D", "status", "forcing", "h", "source", "-Cp", "cell"]
    result = run(solver={"outputs": names})
    assert_answers(result, names)
    assert [float(result["base"][key]) for key in ("L_D", *names[1:5])] == pytest.approx([4, 8, 12, 16, 20])
    table = result.sqa.summary()
    assert table.loc["L_D", "base"] == table["base"]["L_D"] == table.loc[["L_D"], "base"].item() == 4
    assert "L_D" in table.index and result.sqa.samples("L_D").name == "L/D"

    more = result.sqa.derive("(sum)", lambda solution: solution["L/D"] + solution["-Cp"])
    assert more.sqa.summary().loc["(sum)", "base"] == pytest.approx(28)
    with pytest.raises(sqa.InputError):
        result.sqa.derive("-Cp", lambda solution: 1.0)


@pytest.mark.slow
@given(
    st.lists(st.text("a/_2 -.\n\u0301é\x7f", max_size=3) | st.sampled_from(TAKEN) | st.text(), unique=True)
)
def test_netcdf_keeps_every_key_apart_and_unchanged(tmp_path_factory, names):
    keys, path = keys_for([*names, "é" * 300, "é" * 301]), tmp_path_factory.getbasetemp() / "keys.nc"
    xr.Dataset(dict.fromkeys(keys.values(), 1.0)).to_netcdf(path, engine="netcdf4")
    assert list(xr.load_dataset(path)) == list(keys.values())
    assert all(key == name or key not in names for name, key in keys.items())


def test_each_exported_openfoam_field_has_a_file_of_its_own(tmp_path):
    files = foam.files_for(tmp_path, {label: label for label in ("p/q_base", "p_q_base", "2 p_base")})
    names = {path.name: label for path, label in files.items()}
    assert names == {"p_q_base_2": "p/q_base", "p_q_base": "p_q_base", "_2_p_base": "2 p_base"}

"""docs/api.md agrees with the code, and each public name explains itself with an example that runs."""

import ast
import doctest
import inspect
import re
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import solvers_adapters.command
import sqa
from sqa.adapter import abilities, linear
from sqa.report.accessor import Analysis
from sqa.report.plots import Plots

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/api.md").read_text("utf-8")
OPTIONAL = [kind for module in (abilities, linear) for kind in vars(module).values() if inspect.isclass(kind)]
# By the words above a table, where its names are looked up. Each holds until the next.
HOMES = {
    "": [sqa, sqa.Adapter, *OPTIONAL],
    "are in `sqa.richardson`": [sqa.richardson],
    "methods of `result.sqa`": [Analysis],
    "methods of `result.sqa.plot`": [Plots],
}
ROOTS = {"sqa": sqa, "config": sqa.Config, "solvers_adapters": solvers_adapters}
SHORTHAND = {"view": ["window", "plane"]}


def resolve(dotted, homes):
    first, *rest = dotted.split(".")
    found = ROOTS.get(first) or next((getattr(home, first) for home in homes if hasattr(home, first)), None)
    for name in rest:
        found = getattr(found, name, None)
    return found


def documented():
    """Each call in a table's first column, with what it names and any further keywords in the second."""
    homes = HOMES[""]
    for line in PAGE.splitlines():
        homes = next((found for words, found in HOMES.items() if words and words in line), homes)
        cells = line.split("|")[1:3] if line.startswith("| `") else ["", ""]
        keywords = re.findall(r"`(\w+)`", cells[1]) if homes == [Plots] else []
        for name, arguments in re.findall(r"`([\w.]+)(\(.*?\))`", cells[0]):
            yield pytest.param(resolve(name, homes), arguments, keywords, id=name)


def parameters_of(function):
    if function is sqa.Config:  # it takes its tables as keywords
        return {
            name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in function.model_fields
        }
    return {name: each for name, each in inspect.signature(function).parameters.items() if name != "self"}


@pytest.mark.parametrize(("function", "arguments", "keywords"), list(documented()))
def test_the_page_gives_the_true_signature(function, arguments, keywords):
    assert callable(function), "the page names something that is not there"
    scope = {}
    exec(f"def stated{arguments}: ...", scope)
    stated, true = parameters_of(scope["stated"]), parameters_of(function)
    assert list(stated) == list(true)[: len(stated)]
    assert {name for word in keywords for name in SHORTHAND.get(word, [word])} <= true.keys()
    for name, parameter in true.items():
        if name not in stated:
            assert parameter.default is not parameter.empty or parameter.kind is parameter.VAR_KEYWORD, name
        elif stated[name].default is not ...:
            assert stated[name].default == parameter.default, name


def public():
    """By name, all that a user calls. What an adapter's author writes is under `Adapter`."""
    found = {each.id: each.values[0] for each in documented() if each.values[0]}
    found = {each.__qualname__: each for each in found.values()}
    for home in (sqa, sqa.richardson):
        found |= {name: getattr(home, name) for name in home.__all__}
    for kind in (Analysis, Plots):
        found |= {f.__qualname__: f for name, f in vars(kind).items() if name[0] != "_" and callable(f)}
    return found


def described_fields(kind):
    """Those that have a docstring of their own, on the line below."""
    body = ast.parse(inspect.getsource(kind)).body[0].body
    pairs = pairwise(body)
    return {a.target.id for a, b in pairs if isinstance(a, ast.AnnAssign) and isinstance(b, ast.Expr)}


@pytest.mark.parametrize(("name", "thing"), public().items(), ids=public())
def test_a_public_name_is_on_the_page_and_explains_itself(name, thing):
    assert re.search(rf"[`.]{name.rpartition('.')[2]}[`(]", PAGE)
    text = inspect.getdoc(thing)
    assert text
    if inspect.isclass(thing) and issubclass(thing, Exception | int):
        return  # errors, warnings and codes take no parameters of ours
    if name.partition(".")[0] in {kind.__name__ for kind in OPTIONAL}:
        return  # docs/wrapping.md shows these in whole adapters
    described = {*re.findall(r"^    (\w+): ", text, re.MULTILINE)}
    described |= described_fields(thing) if inspect.isclass(thing) else set()
    assert not parameters_of(thing).keys() - described, "document these under Args"
    assert ">>>" in text or name.startswith("Adapter."), "add an example"


def examples():
    for file in sorted([*ROOT.glob("sqa/**/*.py"), *ROOT.glob("solvers_adapters/**/*.py")]):
        if ">>> " in file.read_text("utf-8"):
            module = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            for test in doctest.DocTestFinder().find(import_module(module)):
                if test.examples:
                    costly = re.search(r"sqa\.run\(|\.report\(|family\.|with_model_error", test.docstring)
                    yield pytest.param(test, id=test.name, marks=[pytest.mark.slow] * bool(costly))


@pytest.mark.parametrize("example", list(examples()))
def test_an_example_gives_what_it_shows(example, request, tmp_path, monkeypatch):
    """It may use the names of its module, `np`, `sqa`, vortex.toml, and the results of conftest.py."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vortex.toml").write_text(request.getfixturevalue("vortex").to_toml())
    source = "".join(each.source for each in example.examples)
    given = re.findall(r"\b(result|family|with_model_error)\.sqa|\b(run_folder)\b", source)
    example.globs |= {"np": np, "sqa": sqa, "Convergence": sqa.richardson.Convergence}
    example.globs |= {name: request.getfixturevalue(name) for name in map("".join, given)}
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert not failed, "".join(report)

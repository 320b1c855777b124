"""Write docs/config.md from the schemas that check a config: python docs/scripts/config_reference.py"""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

import solvers_adapters
from solvers_adapters.reference.cases import CASES
from sqa.config import Config
from sqa.config.model import PRESETS, Model

PAGE = Path(__file__).parents[1] / "config.md"
HEAD = """\
# Config reference

<!-- Written by `python docs/scripts/config_reference.py`. Edit the schemas, not this page. -->

A config is a TOML file, in which only `[solver]` is required. Paths are relative to the file. An unknown key
is an error. `sqa run --set table.key=value` changes a key for one run.

`paths_from = "folder"`, above the first table, makes the paths relative to that folder instead. The config
that a run saves has it, and so runs from where it lies.

The file may have up to 1 MB, 20 levels of tables and arrays, and 200 characters in a number or a bare key.

## `[solver]`

`adapter` is required. It names one of the adapters below, another package's `sqa.adapters` entry point, or
your own class as `"file.py:Class"`. The table's other keys belong to that adapter.
"""
KINDS = {"string": "text", "integer": "integer", "number": "number", "boolean": "`true`, `false`"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
Schema = dict[str, Any]


def page() -> str:
    parts = [HEAD]
    for adapter in pkgutil.iter_modules(solvers_adapters.__path__):
        if adapter.ispkg and find_spec(module := f"solvers_adapters.{adapter.name}.options"):
            parts += [f'### `adapter = "{adapter.name}"`\n', _table(import_module(module).Options)]
            parts += [_cases()] if adapter.name == "reference" else []
    for name, field in Config.model_fields.items():
        for table in _models(field.annotation):
            parts += [f"## `[{name}]`\n", _table(table), *([_presets()] if table is Model else [])]
    return "\n".join(parts)


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in getattr(annotation, "__args__", ()) for model in _models(part)]


def _table(model: type[BaseModel]) -> str:
    return "\n".join(["| key | takes | default | meaning |", "|---|---|---|---|", *_rows(model), ""])


def _rows(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    schema = model.model_json_schema()
    for name, field in model.model_fields.items():
        key = field.alias or name
        own = schema["properties"][key]
        default = "required" if field.is_required() else _toml(own.get("default"))
        meaning = field.description or ""
        cells = f"`{prefix}{key}`", _takes(own, schema.get("$defs", {})), default, meaning
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
        for inner in _models(field.annotation):
            yield from _rows(inner, f"{prefix}{key}{'.NAME' if 'additionalProperties' in own else ''}.")


def _takes(schema: Schema, known: dict[str, Schema]) -> str:
    if "$ref" in schema:
        return _takes(known[schema["$ref"].rpartition("/")[2]], known)
    if "anyOf" in schema:
        return " or ".join(_takes(each, known) for each in schema["anyOf"] if each.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(map(_toml, schema.get("enum") or [schema["const"]]))
    if schema.get("type") == "array":
        return f"list of {_takes(schema['items'], known)}" if schema.get("items") else "list"
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        inner = _takes(values, known) if values and isinstance(values, dict) else "table"
        return "table" if inner == "table" else f"table of {inner}"
    bounds = ", ".join(f"{sign} {schema[key]:,.10g}" for key, sign in BOUNDS.items() if key in schema)
    return f"{KINDS.get(schema.get('type'), 'any')} {bounds}".strip()


def _toml(value: Any) -> str:
    if value is None or isinstance(value, dict) or value == []:
        return ""
    if isinstance(value, list):
        return f"`[{', '.join(_toml(each).strip('`') for each in value)}]`"
    shown = float(f"{value:.4g}") if isinstance(value, float) else value
    return f"`{tomli_w.dumps({'v': shown}).removeprefix('v = ').strip()}`"


def _cases() -> str:
    lines = ["| `case` | the keys that it takes beside `mesh_style`, with their defaults |", "|---|---|"]
    for name, case in CASES.items():
        keys = (_assignment(key, value) for key, value in case.defaults.items())
        lines.append(f'| `"{name}"` | {", ".join(keys)} |')
    return "\n".join([*lines, ""])


def _assignment(key: str, value: Any) -> str:
    return f"`{key}`" if value is None else f"`{key} = {_toml(value).strip('`')}`"


def _presets() -> str:
    lines = [
        f'`preset = "{name}"` changes these defaults: '
        + ", ".join(_assignment(key, value) for key, value in changes.items())
        + ".\n"
        for name, changes in PRESETS.items()
        if changes
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")

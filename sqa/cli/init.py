"""`sqa init`: start from a shipped config."""

import os
from pathlib import Path
from typing import Annotated

import typer

import sqa
from sqa.errors import InputError, suggest


def init(
    name: Annotated[str | None, typer.Argument(help="A shipped config.", show_default=False)] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    list_them: Annotated[bool, typer.Option("--list", help="List the shipped configs.")] = False,
) -> None:
    """Copy a shipped config as DIR/NAME.toml."""
    shipped = shipped_configs()
    if list_them:
        for known, path in shipped.items():
            print(
                f"{known:<{max(map(len, shipped))}}  {path.read_text('utf-8').splitlines()[0].lstrip('# ')}"
            )
        return
    if name not in shipped:
        hint = suggest(name or "", shipped)
        raise InputError(f"'{name}' is not a shipped config. {hint}" if name else f"Name a config. {hint}")
    target = folder / f"{name}.toml"
    if os.path.lexists(target):
        raise InputError(f"{target} exists already. Remove it, or name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        target.write_bytes(shipped[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target} cannot be written ({error.strerror}). Name another folder.") from None
    print(target)


def shipped_configs() -> dict[str, Path]:
    """A wheel carries them inside the package, and a checkout beside it."""
    package = Path(sqa.__file__).parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}

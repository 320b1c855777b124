"""`sqa submit`: the main job, with its driver as a batch job."""

from typing import Annotated

import typer

from sqa.cli.run import ConfigPath, Output, Overrides


def submit(
    config: ConfigPath,
    output: Output = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the job script instead.")] = False,
) -> None:
    """Do what `sqa run` does, as a batch job that submits its own workers."""
    from sqa.campaign.submit import driver_script, submit_driver
    from sqa.runfolder.folder import default_folder

    folder = output or default_folder(config)
    if dry_run:
        print(driver_script(config, overrides or [], folder), end="")
    else:
        job = submit_driver(config, overrides or [], folder)
        print(f"Submitted job {job}. `sqa status` follows it in {folder}")

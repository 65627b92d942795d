"""``pcmlab rigs``"""

from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._output import JsonOption, print_json, printable, tell

rigs = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Rig files and presets.")


@rigs.command("list")
def list_rigs(as_json: JsonOption = False) -> None:
    """List the presets, and each one's file."""
    from pcmlab.rigs import list_presets

    presets = list_presets()
    if as_json:
        print_json({"rigs": [preset.to_dict() for preset in presets]})
        return
    for preset in presets:
        print(
            f"{preset.name}: {preset.description}; {preset.channels} channels every {preset.interval_s:g} s"
        )
        print(f"  {preset.path}")


@rigs.command("new")
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path("rig.toml"),
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a copy of this preset.")
    ] = None,
) -> None:
    """Write a commented rig file to edit."""
    from pcmlab.rigs import list_presets, new_rig

    written = new_rig(path, preset=preset)
    print(printable(f"Wrote {written}. Edit it, then try it with: pcmlab check {written}"))
    if preset is None and str(path).lower() in (one.name for one in list_presets()):
        tell(
            f"It is no copy of the preset '{path}', which it now hides. For that, give FILE --preset {path}."
        )

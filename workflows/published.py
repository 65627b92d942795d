"""Every published figure that pcmlab can recompute, beside ours."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile
from pcmlab.workflows._published import _catalogue
from pcmlab.workflows._published._case import RULES, PublishedCase
from pcmlab.workflows._published._group import Files, Group, Site, how_to_give

__all__ = ["PublishedCase", "PublishedGroup", "PublishedValidation", "SkippedGroup", "validate_published"]

Source = str | PathLike[str]


@dataclass(frozen=True, kw_only=True)
class PublishedGroup:
    """Figures of one source that are computed together. ``name`` is what ``only`` takes."""

    name: str
    title: str
    source: str
    method: str
    cases: tuple[PublishedCase, ...]
    inputs: tuple[InputFile, ...]


@dataclass(frozen=True, kw_only=True)
class SkippedGroup:
    """A group that was not run, and what to ``give`` for it."""

    name: str
    title: str
    give: str


@dataclass(frozen=True, kw_only=True)
class PublishedValidation:
    groups: tuple[PublishedGroup, ...]
    skipped: tuple[SkippedGroup, ...]
    cautions: tuple[str, ...]

    @property
    def cases(self) -> tuple[PublishedCase, ...]:
        return tuple(case for group in self.groups for case in group.cases)

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        return tuple(dict.fromkeys(file for group in self.groups for file in group.inputs))

    @property
    def statement(self) -> str:
        """The counts, in plain words."""
        bases = [case.reason_basis for case in self.cases]
        text = (
            f"Of {len(bases)} figures, {bases.count(None)} agree and {len(bases) - bases.count(None)} differ."
        )
        if any(bases):
            shown, likely, unknown = bases.count("shown"), bases.count("likely"), bases.count("unknown")
            text += f" The reason is shown for {shown}, likely for {likely} and unknown for {unknown}."
        return text + (f" Groups skipped: {len(self.skipped)}." if self.skipped else "")

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab validate --published --json`` prints."""
        return {
            "statement": self.statement,
            "cases": [case.to_dict() for case in self.cases],
            "groups": [
                {"name": one.name, "title": one.title, "source": one.source, "method": one.method}
                | {"files": [str(file.path) for file in one.inputs]}
                for one in self.groups
            ],
            "skipped": [asdict(one) for one in self.skipped],
            "tolerance_rules": dict(RULES),
            "cautions": list(self.cautions),
        }


def validate_published(
    *,
    only: str | Sequence[str] = (),
    slow: bool = False,
    data: Source | None = None,
    weather: Source | Sequence[Source] = (),
    progress: Callable[[int, int], None] | None = None,
) -> PublishedValidation:
    """Recompute the published figures. A group whose files are not given is listed in ``skipped``.

    Args:
        only: The groups to run, slow or not. By default all.
        slow: Also run the groups of the 2-D solver, which take minutes.
        data: A folder with the files that pcmlab does not ship, up to three folders deep. By default the
            one that the environment variable PCMLAB_CORPUS names.
        weather: EPW files. Each serves the groups of its own site.
        progress: Is told the groups done and their number.
    """
    chosen = _chosen([only] if isinstance(only, str) else only)
    folder = data or os.environ.get("PCMLAB_CORPUS")
    named = [Path(path) for path in ([weather] if isinstance(weather, str | PathLike) else weather)]
    files = Files(Path(folder) if folder else None, named)
    groups, skipped = [], []
    for done, group in enumerate(chosen, start=1):
        paths = [files.find(need) for need in group.needs]
        lacking = [how_to_give(need) for need, path in zip(group.needs, paths, strict=True) if path is None]
        if group.probe and not (slow or only):
            lacking.append("--slow")
        if lacking:
            skipped.append(SkippedGroup(name=group.key, title=group.title, give="; ".join(lacking)))
        else:
            groups.append(_computed(group, [path for path in paths if path], files))
        if progress:
            progress(done, len(chosen))
    cautions = [*_unused(named, groups), *files.cautions]
    return PublishedValidation(groups=tuple(groups), skipped=tuple(skipped), cautions=tuple(cautions))


def _chosen(names: Sequence[str]) -> list[Group]:
    keys, wanted = [group.key for group in _catalogue.GROUPS], [name.strip().lower() for name in names]
    if unknown := [name for name in wanted if name not in keys]:
        raise InputError(f"There is no group '{unknown[0]}'. The groups are {', '.join(keys)}.")
    return [group for group in _catalogue.GROUPS if not wanted or group.key in wanted]


def _computed(group: Group, paths: Sequence[Path], files: Files) -> PublishedGroup:
    for path, need in zip(paths, group.needs, strict=True):
        files.check(path, need)
    return PublishedGroup(
        name=group.key,
        title=group.title,
        source=group.citation,
        method=group.method,
        cases=tuple(
            replace(case, group=group.key, citation=group.citation) for case in group.compute(*paths)
        ),
        inputs=tuple(InputFile.of(path) for path in paths),
    )


def _unused(weather: Sequence[Path], groups: Sequence[PublishedGroup]) -> list[str]:
    used = {file.path for group in groups for file in group.inputs}
    sites = {need.name for group in _catalogue.GROUPS for need in group.needs if isinstance(need, Site)}
    return [
        f"{path} was not used. Each group takes one file of its own site: {', '.join(sorted(sites))}."
        for path in weather
        if path not in used
    ]

"""Rewrite docs/validation.md: ``python -m pcmlab.reports._published_page docs/validation.md [GROUP...]``.

Each group is a part of the page. A part that is not computed this time stays as it is, so the slow groups
need to run only when their probe has moved.
"""

import re
import sys
from pathlib import Path

from pcmlab.core.errors import PcmlabError
from pcmlab.reports._document import Column, Table
from pcmlab.reports._published_tables import counts, group_table, rules_table
from pcmlab.workflows._published import _catalogue
from pcmlab.workflows._published._group import Group, Site
from pcmlab.workflows.published import PublishedGroup, PublishedValidation, validate_published

_PART = re.compile(r"^<!-- group (\S+): .*?(?=^<!-- group |\Z)", re.DOTALL | re.MULTILINE)
_COUNTS = re.compile(r"(\d+) agree, (\d+) differ, (\d+) unexplained")
_PROBE = re.compile(r", probe (\S+) -->")
_PROBE_MOVES = 1e-3

_HEAD = """\
<!-- Generated. Rewrite it with: python -m pcmlab.reports._published_page docs/validation.md [GROUP...] -->
# Validation against published figures

    pcmlab validate --published                     # the groups that need no file
    pcmlab validate --published --data DIR --out report
    pcmlab validate --published --only room --weather delhi.epw --json

The command recomputes every published figure that pcmlab can, and this page is its output. To test a model
on a run of your own, see [validate](validate.md). A figure that differs is a finding about the source or
about pcmlab, so the exit status is 0; with `--strict` it is 1.

| Option | Meaning |
|---|---|
| `--only GROUP` | Run this group alone, slow or not. It may be repeated |
| `--slow` | Also run the groups of the [2-D solver](solver-2d.md), about twenty minutes in all |
| `--data DIR` | A folder with the files that pcmlab does not ship. By default, that of `PCMLAB_CORPUS` |
| `--weather FILE` | A year as an EPW file, for the groups within 0.5° of its site. It may be repeated |

A group that lacks a file is skipped, and the output says what to give. This page has ISHRAE's weather
for India, and TMY3 for Dulles.

The JSON has `cases`, `groups`, `skipped` and `cautions`. Each case has a `name`, `quantity`, `unit`,
`reference`, `computed`, `tolerance`, `tolerance_rule`, `verdict`, `reason`, `reason_basis`, `source` and
`note`; yes is 1 and no is 0. The report's `cases.csv` has the same. From Python, call
`pcmlab.workflows.published.validate_published()`.

## Tolerances and reasons

No coefficient of a model was fitted to a figure here. Each tolerance comes from one of these rules.

{rules}

A reason is **shown** if arithmetic on the source's own figures bears it out, which is checked on every run.
It is **likely** if it is our judgement, and otherwise the figure is **unexplained**. Like figures share a
line, which gives their ranges. Bias is ours less the reference.

## Summary

Agreement with another program or with a printed sum is not agreement with a measurement. The groups that set
a model against measurements are `gallium`, `octadecane`, `lauric-acid`, `plate-model`, `eutectics` and
`pv-measured`. The unexplained figures are among those that differ.

{summary}

"""


def parts_of(page: str) -> dict[str, str]:
    return {found[1]: found[0] for found in _PART.finditer(page)}


def rewritten(page: str, validation: PublishedValidation) -> str:
    """The page with the groups of this validation in place of their old parts."""
    groups = {group.key: group for group in _catalogue.GROUPS}
    parts = parts_of(page) | {one.name: _part(one, groups[one.name]) for one in validation.groups}
    parts = {key: parts[key].rstrip() + "\n" for key in groups if key in parts}
    rows = [
        [f"[{groups[key].title}](#{key})", f"`{key}`", *_COUNTS.findall(part)[0], _needs(groups[key])]
        for key, part in parts.items()
    ]
    columns = [Column(name, name) for name in ("Figures", "Group", "Agree", "Differ", "Unexplained", "Needs")]
    head = _HEAD.format(rules=_markdown(rules_table()), summary=_markdown(Table("", "", columns, rows)))
    return head + "\n".join(parts.values())


def stale_slow_groups(page: str) -> list[str]:
    """Those that the page lacks, or whose probe no longer gives what it gave when their part was written."""
    parts, stale = parts_of(page), []
    for group in _catalogue.GROUPS:
        if group.probe:
            kept = _PROBE.search(parts.get(group.key, ""))
            if not kept or not abs(group.probe() - float(kept[1])) <= _PROBE_MOVES * abs(float(kept[1])):
                stale.append(group.key)
    return stale


def _part(computed: PublishedGroup, group: Group) -> str:
    table, notes = group_table(computed)
    tally = "{} agree, {} differ, {} unexplained".format(*counts(computed.cases))
    probe = f", probe {group.probe():.6g}" if group.probe else ""
    blocks = [
        f'<!-- group {group.key}: {tally}{probe} -->\n<a id="{group.key}"></a>',
        f"## {group.title}",
        f"Source: {group.citation}.\n{group.method}",
        _markdown(table),
        "\n".join(notes),
    ]
    return "\n\n".join(blocks)


def _needs(group: Group) -> str:
    needs = [f"{need.name} EPW" if isinstance(need, Site) else f"`{need}`" for need in group.needs]
    return ", ".join(needs + ["`--slow`"] * bool(group.probe))


def _markdown(table: Table) -> str:
    rows = [[column.label for column in table.columns], *table.shown_rows()]
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(table.columns) + "|", *lines[1:]])


def main(path: str, *only: str) -> None:
    validation, file = validate_published(only=only), Path(path)
    page = file.read_text(encoding="utf-8") if file.exists() else ""
    file.write_text(rewritten(page, validation), encoding="utf-8", newline="\n")
    for skipped in validation.skipped:
        print(f"{skipped.name} is left as it was. It needs {skipped.give}.")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:] or sys.exit(__doc__))
    except PcmlabError as error:
        sys.exit(str(error))

"""What every reader starts from: a file's sheets, its opening words and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pcmlab.analysis.dsc._readers._columns import Roles, no_curve, weighs
from pcmlab.core._headings import find_tables, main_table, table_at
from pcmlab.core._sheet import Sheet
from pcmlab.core._table import Column, Table


@dataclass(frozen=True)
class Export:
    sheets: tuple[Sheet, ...]

    @cached_property
    def _openings(self) -> list[tuple[Sheet, str]]:
        return [
            (sheet, "\n".join(sheet.text(row).lower() for row in sheet.labels[:500])) for sheet in self.sheets
        ]

    def sheets_with(self, *beginnings: str) -> list[Sheet]:
        """The sheets in which an early line begins with each of these lower-case words."""
        return [
            sheet
            for sheet, text in self._openings
            if all(f"\n{words}" in f"\n{text}" for words in beginnings)
        ]

    @cached_property
    def tables(self) -> list[Table]:
        """Every table of thermal data, with or without a heat flow."""
        return [table for sheet in self.sheets for table in find_tables(sheet, _is_thermal)]

    def curve_tables(self, sheet: Sheet | None = None) -> list[Table]:
        """The tables with a temperature and a heat flow. A file without any is refused."""
        tables = [table for table in self.tables if sheet in (None, table.sheet)]
        if found := [table for table in tables if Roles.of(table.columns).complete]:
            return found
        others = tables or [table for table in map(main_table, self.sheets) if table]
        if not tables:
            bare = (table_at(each, row) for each in self.sheets for row in each.labels[-2:])
            others = [table for table in bare if Roles.of(table.columns).complete] or others
        raise no_curve(max(others, key=lambda table: table.stop - table.start).columns if others else ())


def _is_thermal(columns: Sequence[Column]) -> bool:
    """Two kinds of reading make a heading; a remark that mentions a temperature is none."""
    roles = Roles.of(columns)
    kinds = (roles.time, roles.temperature, roles.heat_flow, weighs(columns))
    return len(columns) > 1 and sum(map(bool, kinds)) > 1

"""A script that reads a workbook from standard input and writes its sheets as JSON.

It runs as a process of its own because a damaged workbook can make the native parser abort or ask
for any amount of memory. It imports nothing from the package, so that it starts quickly.
"""

from __future__ import annotations

import contextlib
import datetime
import io
import json
import sys

TOO_LARGE = 3


def _plain(value: object, characters: int) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value)[:characters]


def _main(memory: int, cells: int, characters: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for entry in workbook.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(entry.name)
        if sheet.end is None:
            continue
        cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells < 0:
            sys.exit(TOO_LARGE)
        rows = [
            [_plain(value, characters) for value in row]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        sheets.append((entry.name, entry.visible != SheetVisibleEnum.Visible, rows))
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))

"""Records on their way to people: exports for a spreadsheet, and the report for a period."""

from blendwatch.reports.episodes import Episode, episodes_in
from blendwatch.reports.period import Period, parse_month, parse_period
from blendwatch.reports.printable import report
from blendwatch.reports.records import Format, Records, export
from blendwatch.reports.scope import checked_tanks, file_name

__all__ = [
    "Episode",
    "Format",
    "Period",
    "Records",
    "checked_tanks",
    "episodes_in",
    "export",
    "file_name",
    "parse_month",
    "parse_period",
    "report",
]

"""A source's timetable, and a station's table of journeys."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from fempeds.errors import ScenarioError
from fempeds.scenario.clocks import DAY, Clock, moments, read_clock
from fempeds.scenario.headings import Column
from fempeds.scenario.tables import SUMS, Row, Sheet, folded, read_table

_SPANS = ("hh:mm", "h:mm", "hh:mm:ss", "h:mm:ss", "mm:ss", "m:ss")
_TIMES = (
    *("time", "arrival time", "time of arrival", "arrival", "start time", "start", "timestamp"),
    *("date and time", "date/time", "date time", "datetime"),
)
_TIMETABLE = {
    "time": Column(_TIMES, "s", (*_SPANS, "hh.mm", "hhmm", "utc", "local")),
    "people": Column(("people", "passengers", "persons", "pax", "number of people"), "persons"),
    "duration": Column(("duration",), "s", _SPANS),
    "date": Column(("date",)),
}
_JOURNEYS = _TIMETABLE | {"from": Column(("from", "origin")), "to": Column(("to", "destination"))}
_LONG_GAP = 6 * 3600
# In persons/s: what a door of 3 m passes. Few sources keep that up, so seconds are then in doubt.
_BUSY = 4.0


@dataclass(frozen=True)
class Arrival:
    """`people` who come evenly over `duration` seconds from `time`."""

    time: float
    people: float
    duration: float = 0.0


@dataclass(frozen=True)
class Journey:
    """An arrival at the source `origin`, bound for the exit `destination`, or "" for any."""

    where: str
    origin: str
    destination: str
    arrival: Arrival


@dataclass(frozen=True)
class Timetable:
    """A table's `journeys`, which in a plain timetable name no places.

    Attributes:
        begins: The time of day that counts as 0, in seconds, where it has times of day.
        remarks: What may not have been read as it was meant.
    """

    journeys: list[Journey]
    begins: float | None
    remarks: list[str]


def read_timetable(path: Path) -> Timetable:
    """The rows under the header `time`, `people` and, if it is there, `duration`.

    Times are seconds, or times of day that count from the earliest.
    """
    wanted = "`time` (in seconds) and `people`"
    return _timetable(read_table(path, _TIMETABLE, [["time"], ["people"]], wanted))


def read_journeys(path: Path) -> Timetable:
    """A timetable that also has the columns `from` and `to`."""
    needed = [["time"], ["from"], ["to"], ["people"]]
    return _timetable(read_table(path, _JOURNEYS, needed, "`time`, `from`, `to` and `people`"))


def _timetable(sheet: Sheet) -> Timetable:
    sheet.rows = [row for row in sheet.rows if not _is_sum(row)] or sheet.rows
    journeys, found = zip(*sheet.each(_journey), strict=True)
    clocks = [clock for clock in found if clock]
    parts = zip(sheet.rows, journeys, strict=True)
    sheet.remark(
        "the people are no whole number. If 1.200 stands for 1200, write it so",
        [row.line for row, journey in parts if journey.arrival.people % 1],
    )
    # Merged cells are left empty when a sheet is saved as CSV.
    sheet.remark(
        "`to` is empty, so the people take their crowd's exits. To confirm that, write -",
        [row.line for row in sheet.rows if "to" in row.units and not row.text("to")],
    )
    if not clocks:
        _doubt_seconds(sheet, journeys)
        return Timetable(list(journeys), None, sheet.remarks)
    if len(clocks) < len(journeys):
        raise ScenarioError(f"{sheet.path} mixes clock times and seconds. Use one or the other.")
    try:
        times = moments(clocks)
    except ValueError as error:
        raise ScenarioError(f"{sheet.path} {error}.") from None
    _doubt_clocks(sheet, times, dated=bool(clocks[0].date))
    first = min(times)
    timed = [
        replace(journey, arrival=replace(journey.arrival, time=time - first))
        for time, journey in zip(times, journeys, strict=True)
    ]
    return Timetable(timed, first % DAY, sheet.remarks)


def _is_sum(row: Row) -> bool:
    words = {key: folded(str(cell)).rstrip(":") for key, cell in row.cells.items()}
    return words.get("time", "") in ("", *SUMS) and any(word in SUMS for word in words.values())


def _journey(row: Row) -> tuple[Journey, Clock | None]:
    form = row.units["time"][0]
    clock = None if form in ("mm:ss", "m:ss") else read_clock(row.text("time"), form)
    if clock and not clock.date:
        # A workbook gives a date with its midnight.
        clock = replace(clock, date=row.text("date").removesuffix(" 00:00:00"))
    duration = row.number("duration") if row.gives("duration") else 0.0
    arrival = Arrival(0.0 if clock else row.number("time"), row.number("people"), duration)
    destination = row.text("to") if row.gives("to") else ""
    return Journey(row.where, row.text("from"), destination, arrival), clock


def _doubt_seconds(sheet: Sheet, journeys: Sequence[Journey]) -> None:
    """Bare numbers are seconds, but may be minutes, or what a spreadsheet makes of times of day."""
    times = [journey.arrival.time for journey in journeys]
    texts = [row.text("time").replace(",", ".") for row in sheet.rows]
    if any(row.cells.get("date") for row in sheet.rows):
        sheet.remark("the dates are not used, as the times are no times of day")
    if sheet.rows[0].units["time"][0] or not all(re.fullmatch(r"[\d.]+", t) for t in texts):
        return

    def all_like(pattern: str) -> bool:
        return all(re.fullmatch(pattern, text) for text in texts)

    early, late = min(times), max(times)
    dotted = all_like(r"([01]?\d|2[0-4])\.[0-5]\d") or (
        all_like(r"(1?\d|2[0-3])(\.[0-5]\d?)?") and not all_like(r"\d+(\.5)?") and early >= 4
    )
    figures = all_like(r"([01]?\d|2[0-3])[0-5]\d") and (early >= 400 or all_like(r"\d{4}"))
    days = 0 < late < 1 or 30_000 < early <= late < early + 7
    if late and (dotted or figures or days):
        sheet.remark(
            f"times such as {texts[0]:.20} are read as seconds, but could be times of day. Write "
            "those as 17:58, or else head the column `time (s)`"
        )
    elif late and (sign := _sign_of_minutes(sheet, journeys)):
        sheet.remark(
            f"the times are read as seconds, but could be minutes, since {sign}. Head the column "
            "`time (min)` or `time (s)`"
        )


def _sign_of_minutes(sheet: Sheet, journeys: Sequence[Journey]) -> str | None:
    if sheet.rows[0].units.get("duration", ("",))[0].startswith("min"):
        return "the durations are"
    by_origin = defaultdict[str, list[Arrival]](list)
    for journey in journeys:
        by_origin[journey.origin].append(journey.arrival)
    for arrivals in by_origin.values():
        first, last = (end(arrival.time for arrival in arrivals) for end in (min, max))
        people = sum(arrival.people for arrival in arrivals if arrival.time < last)
        if people > _BUSY * (last - first):
            return f"{people:,.0f} people come in the first {last - first:g} s"
    return None


def _doubt_clocks(sheet: Sheet, times: list[float], *, dated: bool) -> None:
    form, texts = sheet.rows[0].units["time"][0], [row.text("time") for row in sheet.rows]
    short = all(re.fullmatch(r"\d+:\d\d", text) for text in texts) and len(set(texts)) > 1
    from_nought = not form and times[0] == min(times) < 2 * 3600
    if short and (from_nought or form.startswith(("min", "s"))):
        sheet.remark(
            f"times such as {texts[-1]} are read as hours and minutes. To say which they are, head "
            "the column `time (hh:mm)` or `time (mm:ss)`"
        )
    gap = max((later - time for time, later in pairwise(sorted(times))), default=0)
    if not dated and (gap > _LONG_GAP or max(times) - min(times) > DAY):
        sheet.remark(
            f"its times are read as spanning {(max(times) - min(times)) / 3600:.1f} hours. If that "
            "is not meant, put the rows in order with a 24-hour clock, or give their dates"
        )

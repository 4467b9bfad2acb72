"""Timetables, tables of journeys and room schedules, as people type and save them."""

import datetime

import openpyxl
import pytest

import fempeds
from fempeds.scenario.occupancy import read_schedule
from fempeds.scenario.remarks import remarks_on
from fempeds.scenario.timetables import Arrival, read_journeys, read_timetable

TRAINS = [Arrival(0, 120, 30), Arrival(300, 80)]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", name="a.CSV"):
        if isinstance(content, str):
            (tmp_path / name).write_bytes(content.encode(encoding))
        else:
            content.save(tmp_path / name)
        return tmp_path / name

    return save


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def arrivals(path):
    table = read_timetable(path)
    return [journey.arrival for journey in table.journeys], table.remarks


@pytest.mark.parametrize(
    "text",
    [
        "time,people,duration\n0,120,30\n300,80,\n",
        "Trains, evening\n\nTime (s);People;Duration\n0;120;30,0\n;;\n300;80\nTotal;200\n",
        '"people"\t"time"\t"duration"\n120\t17:58\t30\n80\t18:03:00\n',
        "time,people,duration\n11:58 PM,120,30\n12:03 am,80,0\n",
        "time_min,people,duration_s\n0,120,30\n5,80,\n",
        "timeMinutes,Passengers,Duration in min\n0,120,0.5\n5,80,\n",
        'Arrival time [h:mm],Pax,"Duration\n(min)"\n7:58,120,0.5\n8:03,80,\n',
        "time,people,duration\n[min],-,min\n0,120,0.5\n5,80,\n",
        "time,people,duration\n0 s,120 people,0:00:30\n5 min,80,\n",
        "time (mm:ss),people,duration (mm:ss)\n0:00,120,0:30\n5:00,80,\n",
        "time (hh.mm);people;duration\n17,58;120;30\n18,03;80\n",
        "time;people;duration\n17h58;120;30\ntime;people;duration\n18.03 Uhr;80\n",
        "| time | people | duration |\n|---|---|---|\n| 0 | 120 | 30 |\n| 300 | 80 | |\n",
        "```csv\ntime,people,duration\n-,-,-\n0,120,30\n300,80,-\n```\n",
        "date,time,people,duration\n31/12/2026,23:58,120,30\n01/01/2027,00:03,80,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_timetable_reads_the_same_however_it_was_typed(saved, text, encoding):
    assert arrivals(saved(text.replace("\n", "\r\n"), encoding)) == (TRAINS, [])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-12-21 17:58", "2026-12-21 18:03"),
        ("2026-01-31T23:58:00Z", "2026-02-01T01:03:00+01:00"),
        ("01/02/2026 23:58", "02/02/2026 00:03"),
        ("2/1/26 11:58 PM", "2/2/26 12:03 AM"),
        ("31.12.2026 23.58", "1.1.2027 0.03"),
        ("Mon 21 Dec 2026, 23:58", "Dec 22, 2026 12:03 am"),
        ("2026年12月21日 23:58", "2026/12/22 00:03"),
    ],
)
def test_dates_with_times_are_read_across_midnight_in_any_order(saved, first, second):
    text = f"time;people;duration\n{second};80\n{first};120;30\n"
    assert arrivals(saved(text)) == (TRAINS[::-1], [])


def test_a_workbook_gives_dates_times_and_spans(saved):
    day, span = datetime.date(2026, 12, 21), datetime.timedelta(seconds=30)
    late, early = datetime.datetime(2026, 12, 21, 23, 55), datetime.datetime(2026, 12, 22)
    joined = workbook(["time", "people", "duration"], [late, 120, span], [early, 80])
    apart = workbook(
        ["date", "time", "people", "duration"],
        [day, late.time(), 120, datetime.time(0, 0, 30)],
        [early.date(), early.time(), 80],
    )
    for book in (joined, apart):
        assert arrivals(saved(book, name="a.xlsx")) == (TRAINS, [])


def test_a_header_may_be_merged_over_a_row_of_units(saved):
    book = workbook(["time", "people", "duration"], ["min", None, None], [0, 120, 30], [5, 80])
    for span in ("B1:B2", "C1:C2"):
        book.active.merge_cells(span)
    assert arrivals(saved(book, name="a.xlsx")) == (TRAINS, [])


def test_a_merged_cell_holds_for_each_of_its_rows_and_its_people_come_once(saved):
    book = workbook(["time", "from", "to", "people"], [0, "a", "x", 5], [9, "b", None, 6])
    book.active.merge_cells("C2:C3")
    book.active.row_dimensions[3].hidden = True
    book.create_sheet("Notes").append(["evening"])
    table = read_journeys(saved(book, name="a.xlsx"))
    assert [journey.destination for journey in table.journeys] == ["x", "x"]
    assert "not 'Notes'" in table.remarks[0] and "row 3: hidden" in table.remarks[1]
    book = workbook(["room", "people"], ["a", 5], ["b", None])
    book.active.merge_cells("B2:B3")
    schedule = read_schedule(saved(book, name="b.xlsx"))
    assert [row.people for row in schedule.rows] == [5] and "row 3" in schedule.remarks[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when,who\n1,2\n", "no header"),
        ("time,people\n", "no rows"),
        ("time,people\n0,many\n-1,2\n", "(?s)line 2: the people 'many'.*line 3: the time '-1'"),
        ("time,people\n0,nan\n", "line 2: the people 'nan'"),
        ("time,people\n0,12¹\n", "line 2: the people should be a number"),
        ("time,people\n0,5,120\n", "line 2 has more values"),
        ("time;people\n0;1.200\n", "thousand times"),
        ("time,people (per min)\n0,5\n", "the unit in"),
        ("time,people,duration\n0,5,2:00\n", "hours or minutes"),
        ("time,people\n08:00,5\n60,5\n", "mixes clock times"),
        ("time,people\n08:00-09:00,5\n", "line 2: the time"),
        ("time,people\n2026-12-21,5\n", "line 2: the time"),
        ("time,people\n2026-12-21 08:00,5\n08:01,5\n", "a date for only some"),
        ("time,people\n2026-01-01 08:00,5\n2026-02-01 08:00,5\n", "over a week apart"),
        ("time,people\nTrain 7 08:00,5\n", "date 'Train 7'"),
        ('time,people,note\n0,5,"\n10,6,x\n20,7,"\n', "line 2: a quotation mark"),
    ],
)
def test_a_faulty_timetable_is_refused_with_its_line(saved, text, message):
    with pytest.raises(fempeds.ScenarioError, match=message):
        read_timetable(saved(text))


@pytest.mark.parametrize(
    ("read", "text", "remark"),
    [
        (read_timetable, "time,people,Dauer\n0,5,9\n", "not used: 'Dauer'"),
        (read_timetable, "time,people,durration\n0,5,9\n", "is the `duration`"),
        (read_timetable, "time,people,\n0,1,200\n", "column 3, which has no heading"),
        (read_timetable, "time;people\n17.58;5\n18.02;5\n", "could be times of day"),
        (read_timetable, "time;people\n17,5;5\n17,55;5\n18;5\n", "could be times of day"),
        (read_timetable, "time,people\n0758,5\n0802,5\n", "could be times of day"),
        (read_timetable, "time,people\n0.7486111,5\n0.75,5\n", "could be times of day"),
        (read_timetable, "time,people\n46377.7486,5\n", "could be times of day"),
        (read_timetable, "time,people\n0,200\n15,200\n30,90\n", "400 people come in the first 30"),
        (read_timetable, "time,people,duration (min)\n0,5,1\n10,5,1\n", "could be minutes"),
        (read_journeys, "time,from,to,people\n0,a,x,90\n5,a,x,90\n", "could be minutes"),
        (read_timetable, "time,people\n0:30,5\n1:00,5\n", "read as hours and minutes"),
        (read_timetable, "time,people\n12:58,5\n1:02,5\n", "spanning 11.9 hours"),
        (read_timetable, "time,people\n02:03,5\n23:58,5\n", "spanning 21.9 hours"),
        (read_timetable, "time,people\n0,1.2\n", "row 2: the people are no whole number"),
        (read_journeys, "time,from,to,people\n0,a,x,5\n9,a,,5\n9,a,-,5\n", "row 3: `to` is empty"),
        (read_schedule, "level,room,people\n1,A,5\n,B,4\n,Total,9\n", "row 3: no storey"),
        (read_schedule, "room,people,area\nA,5,20\n", "not used: 'area'"),
        (read_schedule, "room,people\n# 1,5\nB,4\n", "row 2: left out as a comment"),
        (read_schedule, "room,people\nA,\nB,4\n", "row 2: left out, for want of a figure"),
        (read_schedule, "room,load factor\nA,150\n", "If it is in ft²"),
    ],
)
def test_what_may_be_misread_is_remarked_on(saved, read, text, remark):
    (found,) = read(saved(text)).remarks
    assert remark in found


def test_seconds_are_not_doubted_where_the_heading_gives_them_or_the_sources_differ(saved):
    assert read_timetable(saved("time (s),people\n0,200\n15,200\n")).remarks == []
    assert read_journeys(saved("time,from,to,people\n0,a,x,90\n5,b,x,90\n")).remarks == []


def test_a_schedule_in_another_code_page_keeps_its_names(saved):
    schedule = read_schedule(saved("room;people\nСтоловая;40\nСпортзал;60\n", "cp1251"))
    assert [row.room for row in schedule.rows] == ["Столовая", "Спортзал"]
    assert "not saved as UTF-8" in schedule.remarks[0]


def test_timetables_whose_clocks_differ_are_remarked_on_and_all_faults_are_listed(saved):
    def scenario(start, people=5):
        paths = [saved(f"time,people\n18:0{n},{people}\n", name=f"{n}.csv") for n in (0, 5)]
        sources = [
            {"name": path.stem, "line": [[0, 0], [0, 1]], "timetable": path, "start": own}
            for path, own in zip(paths, (0, start), strict=True)
        ]
        return fempeds.Scenario(crowds=[{"name": "all", "people": 0}], sources=sources)

    assert "18:00 for '0', 18:05 for '5'" in remarks_on(scenario(0))[0]
    assert remarks_on(scenario("5 min")) == []
    with pytest.raises(fempeds.ScenarioError) as caught:
        remarks_on(scenario(0, "many"))
    assert [fault.path for fault in caught.value.faults] == [
        ("sources", number, "timetable") for number in (0, 1)
    ]

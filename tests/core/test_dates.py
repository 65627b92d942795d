from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core._dates import DateHints, on_calendar, stated_order
from pcmlab.core._stamps import Kind, read_stamps, stamp_kind
from pcmlab.core.errors import InputError


def moments(*cells, **hints):
    calendar = on_calendar(read_stamps(cells), DateHints(**hints), lambda row: f"line {row + 2}")
    return [
        None if np.isnan(s) else datetime.fromtimestamp(s, UTC).replace(tzinfo=None) for s in calendar.seconds
    ]


@pytest.mark.parametrize(
    "text",
    [
        "2024-04-19T14:37:07",
        " 2024/4/19 14:37:07 ",
        "2024-04-19_14:37:07",
        "4/19/2024 2:37:07 PM",
        "04/19/24 02:37:07 pm",
        "4/19/2024, 2:37:07\u202fPM",
        "19/04/2024 02:37:07 p. m.",
        "19.04.2024 14.37.07",
        "19. 4. 2024 14:37:07",
        "19-Apr-24 14:37:07",
        "19 avril 2024 14:37:07",
        "Friday, April 19, 2024 2:37:07 PM",
        "April 19th 2024 at 14:37:07",
        "Fri Apr 19 14:37:07 2024",
        "20240419T143707",
        "2024年4月19日 14:37:07",
        "2024/4/19 下午 02:37:07",
        "2024. 4. 19. 오후 2:37:07",
        "２０２４-０４-１９ １４:３７:０７",
        "2024-04-19 14:37:07 CEST",
    ],
)
def test_spellings(text):
    assert moments(text) == [datetime(2024, 4, 19, 14, 37, 7)]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("14:37:37:233", 52657.233),
        ("09:51:40,7271890640258789063", 35500.727189064),
        ("12:00:01 AM", 1),
        ("12:00 PM", 43200),
        ("100:00:00", 360_000),
        ("1 day, 0:00:05", 86405),
        ("2 days 00:00:05.5", 172805.5),
        ("1.02:00:00", 93600),
        ("05:22.6", 322.6),
    ],
)
def test_clock_readings(text, seconds):
    assert read_stamps([text]).clock_s[0] == pytest.approx(seconds, abs=1e-9)


def test_offsets():
    cells = [f"2024-04-19T14:37:07{zone}" for zone in ("Z", "+02:00", "-0330", " GMT+1", " UTC", "")]
    np.testing.assert_equal(read_stamps(cells).offset_s, [0, 7200, -12600, 3600, 0, np.nan])


@pytest.mark.parametrize(
    "text", ["", "20240419", "1.5e-03", "50.026.184", "101- name", "Scan 12 2024", "1:2"]
)
def test_what_is_no_stamp(text):
    assert stamp_kind(text) == Kind.NONE


def test_impossible_stamps_give_no_time():
    cells = ["2023-02-29 10:00", "2024-13-01", "2024-01-01 25:00", "2024-01-01 10:61", "2024-02-29 24:00:00"]
    assert moments(*cells) == [None] * 4 + [datetime(2024, 3, 1)]


@given(
    start=st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)),
    step_s=st.integers(2000, 40_000),
    form=st.sampled_from(["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d %b %Y %H:%M:%S,%f"]),
)
def test_a_log_that_passes_midnight_is_never_ambiguous(start, step_s, form):
    expected = [start + timedelta(seconds=step_s * n) for n in range(50)]
    assert moments(*(moment.strftime(form) for moment in expected)) == expected


def test_the_evidence_for_the_order():
    june, march = datetime(2023, 6, 3, 12), datetime(2023, 3, 6, 12)
    assert moments("6/03/2023 12:00", near=date(2023, 3, 6)) == [march]
    assert moments("6/03/2023 12:00", usual="mdy") == [june]
    assert moments("6/03/2023 12:00", usual="mdy", given="dmy") == [march]
    assert moments("06.03.2023 12:00") == [march]
    assert moments("6/6/2023 12:00") == [datetime(2023, 6, 6, 12)]
    assert moments("6/03/2023 12:00", "7/03/2023 00:00", usual="mdy")[0] == march
    assert moments("23/03/06 12:00", "23/03/07 00:00")[0] == march
    assert (stated_order("Date (mm/dd/yyyy)"), stated_order("Datum TT.MM.JJJJ")) == ("mdy", "dmy")


@pytest.mark.parametrize("cells", [["6/03/2023 12:00", "6/03/2023 12:01"], ["01/02/2023", "01/03/2023"]])
def test_an_open_order_is_refused(cells):
    with pytest.raises(InputError, match=r"ambiguous.*line 2.*--date-order dmy"):
        moments(*cells)


def test_a_given_order_that_is_impossible():
    with pytest.raises(InputError, match="'13/03/2023' in line 3 is no date with the month first"):
        moments("12/03/2023", "13/03/2023", given="mdy")

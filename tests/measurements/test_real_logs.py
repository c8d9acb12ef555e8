"""Logs from loggers, simulators and laboratories are read correctly, or give a warning."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bazant_thonguthai.errors import InputError
from bazant_thonguthai.measurements.reader import column_names, measure

pytestmark = pytest.mark.quick


def table(head, row, times=(0, 60, 120, 300), celsius=(20, 349, 445, 576)):
    """In `row`, n counts from 1, i from 0, and the time is s seconds or m minutes."""
    points = enumerate(zip(times, celsius, strict=True))
    rows = (row.format(n=i + 1, i=i, s=s, m=s // 60, c=c) for i, (s, c) in points)
    return "\n".join([head, *rows, ""])


QUIET = {
    "counter": table("Nr.;Messzeit [s];TC1 [°C]", "{n};{s};{c},0"),
    "counter named as time": table("Time step,Time (s),TC1 (C)", "{n},{s},{c}"),
    "index": table(",DateTime,TC1 (C)", "{i},2025-02-03 09:0{m}:00,{c}"),
    "counter and stamp": table("Scan,Stamp,TC1 (C)", "{n},09:0{m}:00,{c}"),
    "counter and t": table("i,t_s,TC1_C", "{i},{s},{c}"),
    "two times that agree": table("Time (s),Time (min),TC1 (C)", "{s},{m},{c}"),
    "a clock between": table("Time (s),TC0 (C),Clock,TC1 (C)", "{s},5,09:0{m}:00,{c}"),
    "a step that is no time": table("Time (s),Time step (s),TC1 (C)", "{s},0.1,{c}"),
    "a subscript that is no time": table("time_s,t_s,T_min,TC1 (C)", "{s},{c},{c},{c}"),
    "label": table("Test,Time (min),TC1 (°C)", "B{n},{m},{c}"),
    "labels, notes and totals": table("Range,0,1200\nTest,Run,Time (s),TC1 (C)", "a b,c,{s},{c}")
    + "Total,,480,1390\n",
    "labels and a row of units": table("Test;Time;TC1\n-;s;C", "A;{s};{c},0"),
    "dashes for units": table("No,Time (s),TC1 (C)\n-,,-", "{n},{s},{c}"),
    "one label": table("Event,Time (s),TC1 (C)", ",{s},{c}").replace("\n,0", "\nignition,0"),
    "labels and spaces": table("Test Time(s) TC1(C)", "A {s} {c}"),
    "padded signs": table(
        "Model,X\nNumber,Date&Time,ms,TC1,Alarm\nNO.,Time,ms,degC,A12",
        "{n},2025/02/03 09:0{m}:00,  0,+{c:6.1f},LL",
    ),
    "padded signs and spaces": table("Time(s) T0(C) TC1(C)", "{s} -   5.0 +{c:6.1f}"),
    "milliseconds": table("Scan,Time,TC1 (C)", "{n},2/13/2025 09:0{m}:00:250,{c}"),
    "milliseconds and tick": table("Time,TC1 (C)", "2025/02/03 09:0{m}:00'250,{c}"),
    "underscore": table("Time,TC1 (C)", "2025-02-03_09:0{m}:00.250,{c}"),
    "milliseconds and zone": table("Time,TC1 (C)", "2025-02-03T09:0{m}:00.250+01:00,{c}"),
    "milliseconds and comma": table("Time;TC1 (C)", "13.02.2025 09:0{m}:00,250;{c}"),
    "date after a counter": table("No,ID,Date,Time,TC1 (C)", "{n},7,2025-02-03,09:0{m}:00,{c}"),
    "bracket after": table("Time (s) [elapsed],TC1 (°C) (avg)", "{s},{c}"),
    "bracket before": table("Time [min],TC1 <roof> (K) [°C]", "{m},{c}"),
    "bracket shared": table("Time (min from ignition) (min);TC1 (roof, °C)", "{m};{c}"),
    "bracket with a slash": table("Time (s),TC1 [°C] (1/2 depth)", "{s},{c}"),
    "report": table(
        "Furnace test\n\nElapsed time (s)   Gas temp (C)   TC1 (C)\n-------  -----  ---",
        "{s:10}  {n:12}  {c:12}",
    ),
    "report with single spaces": table("Run time (s) Gas temp (C) TC1 (C)", "{s} 7 {c}"),
    "report by position": table("Time min Gas temp TC1 °C", "{m:8} {n:8} {c:6}"),
    "report with a date": table(
        "Date        Time        Gas temp   TC1 (C)", "2025-02-03  9:0{m}:00 AM  7   {c}"
    ),
    "report with a blank": table("t[s]   T0[C]  TC1[C]", "{s:4} {n:7} {c:7}").replace(" 2 ", "   "),
}
FDS = 's,C\nTime,"TC1"'
REMARKED = {
    "own times": (
        "Time (s),TC0 (C),Time (min),TC1 (C)\n0,20,0,20\n1,21,1,349\n2,22,2,445\n,,5,576\n",
        "times from column 3",
    ),
    "own times after": (
        table("TC0 (C),Time (s),TC1 (C),Time (s)", "7,{i},{c},{s}"),
        "times from column 4",
    ),
    "own times by name": (
        table("Time TC0 (s),Time TC1 (s),TC0 (C),TC1 (C)", "{i},{s},7,{c}"),
        "times from column 2",
    ),
    "own times by number": (
        table("t0 (s),t1 (s),TC0 (C),TC1 (C)", "{i},{s},7,{c}"),
        "times from column 2",
    ),
    "own times under a unit": (table("min,TC0,min,TC1 (C)", "{i},7,{m},{c}"), "from column 3"),
    "perhaps own times": (table("t (s),TC0 (C),x,TC1 (C)", "{s},7,{m},{c}"), "from column 1"),
    "labels in turn": ("ID,t (s),TC1 (C)\nA,0,20\nB,60,349\nA,120,445\nB,300,576", "alternate"),
    "restart": (
        table(FDS, "{s},{c}", (0, 60, 121, 180, 120, 300), (20, 349, 400, 500, 445, 576)),
        "line 7, as after a restart",
    ),
    "restart saved again": (
        table("t (s),TC1 (C)", "{s},{c}", (0, 60, 120, 60, 120, 300), (20, 349, 9, 349, 445, 576)),
        "as after a restart",
    ),
    "since 1970": (table("Timestamp (ms),TC1 (C)", "1700000{s:03}000,{c}"), "since 1970"),
}


@pytest.fixture
def read(tmp_path):
    def measured(text, column="TC1", kind="temperature", **options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        times, values, remarks = measure(tmp_path / "log.csv", column, kind, **options)
        values = np.round(values - 273.15 * (kind == "temperature"), 6)
        return dict(zip(times.tolist(), values.tolist(), strict=True)), " ".join(remarks)

    return measured


FIRE = {0: 20, 60: 349, 120: 445, 300: 576}


@pytest.mark.parametrize("form", QUIET)
def test_what_is_plain_is_read_without_remark(read, form):
    assert read(QUIET[form]) == (FIRE, "")


@pytest.mark.parametrize("form", REMARKED)
def test_a_guess_is_said_aloud(read, form):
    history, remarks = read(REMARKED[form][0])
    assert history == FIRE
    assert REMARKED[form][1] in remarks


def test_only_sensors_are_offered(read, tmp_path):
    assert read(table("No,Test,Time (s),TC1 (C)", "{n},A,{s},{c}"), None) == (FIRE, "")
    assert column_names(tmp_path / "log.csv") == ["TC1 (C)"]


def test_the_users_time_column_wins(read):
    text = table("Time (s),Burner,TC1 (C)", "{i},{m},{c}")
    assert read(text, time_column="Burner", time_unit="min") == (FIRE, "")
    with pytest.raises(InputError, match="no column of times"):
        read(text, time_column="Clock")


def test_a_counter_is_never_time_in_silence(read):
    history, remarks = read(table("Row,x,TC1 (C)", "{n},{s},{c}"), time_unit="s")
    assert history == FIRE
    assert "column 2" in remarks
    assert "only count the rows" in read(table("Row,TC1 (C)", "{n},{c}"), time_unit="s")[1]
    with pytest.raises(InputError, match="time_column = 2"):
        read(table("", "{n},{s},{c}"), 3, time_unit="s")


def test_own_times_that_start_late_or_hold_thousands(read):
    head = "Time (s),TC0 (C),Time (s),TC1 (C)\n"
    late = "".join(f"{s},7,{2 * s},20\n" if s > 300 else f"{s},7\n" for s in range(400))
    assert max(read(head + late)[0]) == 798
    assert max(read(head + '0,7.5,0,20\n1,7.5,90,20\n2,7.5,"1,200",20\n')[0]) == 1200


def test_the_clocks_of_two_sensors_share_their_zero(read):
    text = table("Time,TC0 (C),Time,TC1 (C)", "09:0{i}:00,7,09:0{m}:30,{c}")
    assert list(read(text)[0]) == [30, 90, 150, 330]


def test_milliseconds_in_a_column_of_their_own(read):
    text = "Time,ms,TC1 (C)\n09:00:00,0,20\n09:00:00,500,21\n09:00:01,0,22\n"
    assert read(text, None) == ({0: 20, 0.5: 21, 1: 22}, "")


@pytest.mark.parametrize("name", ["T_f", "T_s", "T_k", "T_m", "T_min", "T_bar", "T(s)", "Temp_min"])
def test_a_subscript_is_no_unit(read, name):
    history, remarks = read(text := table(f"time_s,{name}", "{s},{c}"), None)
    assert history == FIRE
    assert "read as degC" in remarks
    assert read(text, None, unit="degC") == (FIRE, "")


@pytest.mark.parametrize("name", ["T_F", "Temp_F", "T_K", "TC (K)"])
def test_a_letter_that_the_values_belie_is_asked_about(read, name):
    with pytest.raises(InputError, match="unit"):
        read(text := table(f"time_s,{name}", "{s},{c}"), None)
    assert read(text, None, unit="degC") == (FIRE, "")


def test_a_letter_taken_for_a_unit_is_said_aloud(read):
    history, remarks = read("time_s,T_f\n0,68\n60,212\n", None)
    assert history == {0: 20, 60: 100}
    assert "read as degF" in remarks


def minutes(*celsius):
    return table("Time (min),TC1 (C)", "{m},{c}", range(0, 60 * len(celsius), 60), celsius)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (minutes(20, 349, 445, 0, 544, 576), "jumps to 0 on line 5,"),
        (minutes(20, 349, 445, 502, 0, 0), "jumps to 0 on line 6,"),
        (minutes(20, 349, 445, 21, 544, 576), "jumps to 21 on line 5,"),
        (minutes(20, 349, 445, 1372, 544, 576), "jumps to 1372 on line 5,"),
        (minutes(20, 349, 445, 502, 1450, 1450), "jumps to 1450 on line 6,"),
        (minutes(20, 21, 22, 850, 24, 25), "jumps to 850 on line 5,"),
        (minutes(20, 2900), "jumps to 2900 on line 3,"),
        (minutes(20, "", "", "", "", 576), "gap from 0 s to 5 min"),
        (table("t (s),TC1 (C)", "{s},{c}", (0, 1, 2, 3, 600, 601), range(6)), "lines 5 to 6"),
        (minutes(20, 349, "", 502, 544, 576), "^$"),
        (minutes(20, "", "", "", 544, "", "", "", 640, "", "", "", 700), "^$"),
        (minutes(-40, -20, 0, 20, 40), "^$"),
        (minutes(20, 20, 20, 900, 1100, 1200, 1000, 800, 600), "^$"),
        (table("t (min),TC1 (C)", "{s},{c}", (0, 5, 30, 140, 200), (15, 1200, 1200, 15, 15)), "^$"),
    ],
    ids=lambda value: value[-25:],
)
def test_signs_of_a_failed_sensor(read, text, remark):
    assert re.search(remark, read(text)[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (minutes(20, 349, 3276.7, 544), "line 4: 3276.7 .* overrange"),
        (minutes(68, 349, 3276.7, 544).replace("(C)", "(F)"), "overrange"),
        (table("t (s),TC1 (C)", "{s},{c}", (0, 60, 0, 60), (20, 300, 20, 400)), "each test"),
        (table(FDS, "{s},{c}", (300, 120, 60, 0)), "does not come after"),
    ],
)
def test_codes_and_disorder_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_flux_may_pass_through_the_number_of_a_code(read):
    text = table("t (s),q (W/m2)", "{s},{c}", range(5), (9000, 9500, 9999, 10400, 10900))
    assert read(text, "q", "flux")[0][2] == 9999
    with pytest.raises(InputError, match="overrange"):
        read(text.replace("9999", "32767"), "q", "flux")


def test_the_mean_is_of_the_sensors_that_work(read):
    text = "t (s),A (C),B (K)\n0,20,293.15\n1,100,\n2,200,493.15\n3,300,593.15\n4,400,\n"
    history, remarks = read(text, ["A", 3])
    assert history == {0: 20, 1: 110, 2: 210, 3: 310, 4: 400}
    assert '"B (K)" is left out of the mean' in remarks
    with pytest.raises(InputError, match="twice"):
        read(text, ["A", 2])


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([*QUIET.values(), *(text for text, _ in REMARKED.values())]))
    scraps = st.sampled_from(
        ["", *",;\t \n:.-+#0()[]", "   ", "1e308", "nan", "Time", "9:00", "ms"]
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(scraps) + text[at + draw(st.integers(0, 8)) :]
    return text


@settings(max_examples=300, derandomize=True)
@given(damaged(), st.sampled_from(["TC1", 2, None, ("TC1", 2)]), st.sampled_from([None, 1, 3]))
def test_a_damaged_log_is_read_or_refused(tmp_path_factory, text, column, time_column):
    (path := tmp_path_factory.getbasetemp() / "damaged.csv").write_text(text, "utf-8")
    try:
        times, values, _ = measure(path, column, "temperature", time_column=time_column)
    except InputError as error:
        assert "damaged.csv" in str(error)
    else:
        assert len(times) == len(values) > 1
        assert (np.diff(times) > 0).all() and np.isfinite(values).all()

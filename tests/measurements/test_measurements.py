"""Untidy logs give the same result as a clean file, or an error that names the ambiguity."""

import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bazant_thonguthai import limits
from bazant_thonguthai.errors import InputError
from bazant_thonguthai.measurements.reader import column_names, measure
from bazant_thonguthai.measurements.sheets import read_text_sheets

ROWS = "0,20,21\n90,537.5,300\n600,1100,900\n"
CLEAN = "Time (s),TC1 (°C),TC2 (°C)\n" + ROWS
SAME = {
    "clean": CLEAN,
    "units above": 's,C,C\nTime,"TC1","TC2"\n' + ROWS.replace(",", ", "),
    "units below": "Time,TC1,TC2\n[sec],[deg C],[deg C]\n" + ROWS,
    "cfast": "Time,TC1,TC2\nSimulation Time,Upper,Lower\nTime,room,room\ns,C,C\n"
    " 0.00E+00, 0.20E+02, 0.21E+02\n 0.90E+02, 0.5375E+03, 0.3E+03\n 0.6E+03, 0.11E+04, 0.9E+03\n",
    "suffixes": "time_min,TC1_K\n0,293.15\n1.5,810.65\n10,1373.15\n",
    "fahrenheit": "Time/min,TC1 [°F]\n0,68\n1.5,999.5\n10,2012\n",
    "no temperature unit": "Time (s),TC1,TC2\n" + ROWS,
    "title": "Furnace test 4, slab B\n2024-03-04\nOperator:,none\n\n" + CLEAN,
    "comments": "# logged at 1 Hz\n# " + CLEAN.replace("\n90", "\n# door opened\n90"),
    "semicolons": "sep=;\nZeit [s];TC1 [°C]\n0;20,0\n90;537,5\n600;1.100,0\n",
    "quoted decimal commas": 'Time (min),TC1 (C)\n0,20\n"1,5","537,5"\n10,1100\n',
    "thousands": 'Time (s),TC1 (C)\n0,20\n90,537.5\n600,"1,100"\n',
    "tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": "t[s] TC1[C]\n0,0 20,0\n90,0 537,5\n600,0 1100,0\n",
    "gaps": CLEAN.replace("\n90", "\n30,,5\n\n,,\n40,NaN,5\n50,#N/A,5\n60\n90"),
    "empty margin": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "repeated header and row": CLEAN.replace(
        "\n600", "\nTime (s),TC1 (°C),TC2 (°C)\n90,537.5,1\n600"
    ),
    "totals": CLEAN + "Max,1100,900\nExported 2024-03-04\n",
    "time second": "Scan,Time (s),TC1 (C)\n1,0,20\n2,90,537.5\n3,600,1100\n",
    "line break in a name": '"Time\n(s)","TC1\n(C)",TC2\n' + ROWS,
    "past midnight": "Time,TC1 (C)\n23:55:00,20\n23:56:30,537.5\n00:05:00,1100\n",
    "am and pm": "Time,TC1 (C)\n11:55:00 AM,20\n11:56:30 AM,537.5\n12:05:00 PM,1100\n",
    "minutes and seconds": "Time (mm:ss),TC1 (C)\n0:00,20\n1:30,537.5\n10:00,1100\n",
    "date apart": "Date;Time;TC1 (C)\n03.04.2024;23:55:00;20\n03.04.2024;23:56:30;537,5\n"
    "04.04.2024;00:05:00;1100\n",
    "worded date": "Stamp,TC1 (C)\n31-Jan-2024 23:55:00,20\n31-Jan-2024 23:56:30,537.5\n"
    "01-Feb-2024 00:05:00,1100\n",
    "spaces in a label": "Gauge,Time (s),TC1 (C),TC2\n" + re.sub("(?m)^(?=.)", "1 1/2 in.,", ROWS),
    "a list of channels": "Logger:,bench\nChannel,Label,Kind\n201,,Type K\n202,,Type K\n" + CLEAN,
    "a list of ranges": "Channel,Low,High\n201,0,1200\n202,0,1300\n" + CLEAN,
    "commas in notes": "Zeit [s];TC1 [°C];Notiz\n0;20;a, b\n90;537,5;c, d\n600;1100;e, f\n",
    "semicolons in notes": "Time (s),TC1 (C),Note\n0,20,a;b\n90,537.5,1;2\n600,1100,c;d\n",
    "an unnamed column": "Time (s),TC1 (C),\n" + ROWS,
    "wide characters": "Time（s）,TC1（℃）,TC2\n" + ROWS.replace("20", "２０"),
}


def read_column(path, column, kind="temperature", **units):
    return measure(path, column, kind, **units)[:2]


def written(folder, text):
    path = folder / "log.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def assert_is_the_clean_history(history):
    assert history[0].tolist() == [0, 90, 600]
    assert history[1] == pytest.approx([293.15, 810.65, 1373.15], abs=1e-9)


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_log(tmp_path, form):
    assert_is_the_clean_history(read_column(written(tmp_path, SAME[form]), "TC1"))


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((each, "Süd") for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")),
        ("cp1251", "Печь"),
        ("cp1250", "Čidlo ř"),
    ],
)
def test_encodings(tmp_path, encoding, name, newline):
    text = CLEAN.replace("TC1", name).replace("\n", newline)
    assert_is_the_clean_history(read_column(written(tmp_path, text.encode(encoding)), name))


def test_units_given_for_a_file_without_a_header(tmp_path):
    path = written(tmp_path, "0 68\n1.5 999.5\n10 2012\n")
    for column in (None, 2, "2"):
        assert_is_the_clean_history(read_column(path, column, time_unit="min", unit="degF"))


def test_time_unit_tells_what_a_short_clock_time_means(tmp_path):
    path = written(tmp_path, "Time,T (C)\n10:00,20\n10:30,500\n")
    assert read_column(path, "T", time_unit="h")[0][1] == 1800
    assert read_column(path, "T", time_unit="min")[0][1] == 30


def test_pressures_and_our_own_history_file(tmp_path):
    path = written(
        tmp_path,
        "time_s,failed_fraction,corner bar.temperature_C,P_10mm_MPa\n0,,20,-0.001\n60,,30,1.5\n",
    )
    assert column_names(path) == ["failed_fraction", "corner bar.temperature_C", "P_10mm_MPa"]
    assert read_column(path, "P_10mm_MPa", "pressure")[1].tolist() == [-1e3, 1.5e6]
    assert read_column(path, "corner bar.temperature_C")[1].tolist() == [293.15, 303.15]


def test_a_sensor_letter_is_not_a_unit(tmp_path):
    path = written(tmp_path, "time_s,TC_A,TC_F\n0,20,20\n60,100,100\n")
    assert read_column(path, "TC_F")[1].tolist() == [293.15, 373.15]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Time,TC1,TC2\n" + ROWS, {}, "line 4.*time_unit"),
        ("Time (s),TC1\n0,68\n60,900\n", {}, "line 2.*unit ="),
        (CLEAN, {"time_unit": "min"}, 'is in "s", but time_unit = "min"'),
        (CLEAN.replace("TC1", "TC11"), {}, "Did you mean"),
        (CLEAN.replace("TC2", "TC1"), {}, "2 columns called.*column = 2"),
        ("Time,TC1,TC2\ns,kW,C\n" + ROWS, {"unit": "degC"}, '"kW", which is not a unit for a temp'),
        ("Time (s),TC1 (C)\n0,NaN\n60,NaN\n", {}, '"TC1 \\(C\\)" has no values'),
        ("Time (s),TC1 (C)\n0,20\n", {}, "too short"),
        ("Time,TC1 (C)\n10:00,20\n10:30,500\n", {}, "line 2.*hours:minutes"),
        ("Time (s);TC1 (C)\n0;20\n60;1,200\n", {}, "line 3.*thousands"),
        ("Time (s);TC1 (C)\n0;20\n60;1.200\n", {}, "line 3.*thousands"),
        ("Time (s),TC1 (C)\n0,20,5\n60,120,5\n", {}, "line 2 has 3 values under 2 names"),
        ("Time (s),TC1 (C),\n0,20,5,\n60,120,5,\n", {}, "line 2 has 3 values under 2 names"),
        (CLEAN + "700,1,1\nt,A,B\n" + "800,1,1\n" * 9, {}, 'line 6: "t"'),
        (CLEAN.replace("600", "60"), {}, "line 4.*does not come after"),
        (CLEAN.replace("537.5", "OVER"), {}, 'line 3: "OVER"'),
        (CLEAN.replace("537.5", "-9999"), {}, "line 3.*failed sensor"),
        (CLEAN.replace("TC1 (°C)", "TC1 (K)"), {}, "line 2.*check the unit"),
        (CLEAN.replace("\n0,", "\nabout 0,"), {}, 'line 2: "about 0"'),
        (CLEAN.replace("\n600,", "\nabout 600,"), {}, 'line 4: "about 600"'),
        ("", {}, "no rows of numbers"),
        (b"PK\x03\x04workbook", {}, "not a text file"),
        ("\n" * (limits.MAX_LOG_ROWS + 1), {}, "more than 1,000,000 lines"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read_column(written(tmp_path, text), "TC1", **options)


def test_a_huge_file_or_a_pipe_is_refused_unread(tmp_path):
    os.truncate(path := written(tmp_path, CLEAN), limits.MAX_LOG_BYTES + 1)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="larger than the limit"):
        read_column(path, "TC1")
    with pytest.raises(InputError, match="not a regular file"):
        read_column(tmp_path / "pipe", "TC1")


@st.composite
def damaged_logs(draw):
    data = draw(st.sampled_from(list(SAME.values()))).encode()
    scraps = st.sampled_from([*'",;\t \n:.-#0(', "1e999", "nan", "99:", "Time"]).map(str.encode)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = (
            data[:at] + draw(scraps | st.binary(max_size=3)) + data[at + draw(st.integers(0, 6)) :]
        )
    return data


@settings(max_examples=300)
@given(damaged_logs() | st.binary(max_size=60), st.sampled_from(["TC1", 2, None]))
def test_any_log_is_read_or_refused(tmp_path_factory, data, column):
    try:
        times, values = read_column(written(tmp_path_factory.getbasetemp(), data), column)
    except InputError as error:
        assert "log.csv" in str(error)
    else:
        assert len(times) == len(values) > 1
        assert (np.diff(times) > 0).all() and np.isfinite(values).all()


@pytest.mark.parametrize(
    ("heading", "kind", "si"),
    [
        ("mass_loss_kg_m2", "mass_loss", 2),
        ("loss (g/m²)", "mass_loss", 0.002),
        ("loss kg/m2", "mass_loss", 2),
        ("gauge [kW/m²]", "flux", 2000),
        ("q (kW m⁻²)", "flux", 2000),
        ("q_W_m2", "flux", 2),
    ],
)
def test_fluxes_and_losses_of_mass(tmp_path, heading, kind, si):
    path = written(tmp_path, f"time_s,{heading}\n0,0\n60,2\n")
    assert read_column(path, heading, kind)[1].tolist() == [0, si]


def test_a_digitiser_names_each_pair_of_columns_once(tmp_path):
    for axes in ("", "X,Y,X,Y\n"):
        path = written(tmp_path, f"gas,,slab,\n{axes}0,20,0,20\n5,576,1.5,537.5\n9,660,10,1100\n")
        for column in ("slab", 4):
            assert_is_the_clean_history(read_column(path, column, time_unit="min"))
        assert read_column(path, "gas", time_unit="min")[0].tolist() == [0, 300, 540]


@pytest.mark.parametrize("separator", ";\t|")
def test_a_table_of_text(tmp_path, separator):
    rows = [["name", "load, axial", "cover"], ["#1", "1,5 MN", "1½ in"], ["C 2", "", "3,5 cm"]]
    text = "Columns, level 2, block A\n\n" + "\n".join(map(separator.join, rows))
    (sheet,) = read_text_sheets(written(tmp_path, text))
    assert [sheet.header[-1], *sheet.data] == list(enumerate(rows, 3))

"""`batch`: how a schedule of members is read, and the result of each row."""

import csv
from dataclasses import replace

import openpyxl
import pytest
from run_helpers import PROGRAM, command, run, started, wait_for

import bazant_thonguthai as bt
from bazant_thonguthai.studies.batch.result import MemberResult
from bazant_thonguthai.studies.batch.schedule import read_schedule

SLAB = """
title = "Slabs"
rating = "REI 60"
geometry.shape = "wall"
geometry.thickness = "100 mm"
geometry.material = "concrete"
geometry.reinforcement = [
  { diameter = "12 mm", spacing = "200 mm", cover = "25 mm", face = "front", material = "steel" },
]
material.concrete = { preset = "en1992-concrete", strength = "C30/37" }
material.steel = { preset = "en1993-steel", yield_strength = "500 MPa" }
initial.temperature = "20 degC"
load.moment = "5 kN*m/m"
boundary = [
  { faces = ["front"], gas = "iso834" },
  { faces = ["back"], gas = "20 degC", convection = "9 W/m^2/K" },
]
time.end = "60 min"
output.every = "30 min"
numerics.accuracy = "draft"
"""
SCHEDULE = """Slabs of level 2;;;;
name;geometry.thickness (mm);load.moment [kN*m/m];rating;Remark
=1+1;120;6,5;;
<b>thin</b>;60;2;;
typo;12O;5;;
long;150;22,5;R 120;over the hall
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "slab.toml").write_text(SLAB)
    return bt.load_case(tmp_path / "slab.toml")


def table(tmp_path, text):
    (tmp_path / "schedule.csv").write_text(text, "utf-8")
    return tmp_path / "schedule.csv"


def results(out):
    with open(out / "results.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_member_whose_equations_stop_converging_is_not_shown_to_stand(case):
    found = replace(run(case).summary, undecided_s=1200.0)
    cells = MemberResult("a", {}, found, "", []).cells()
    assert (cells["Verdict"], cells["Fire resistance"]) == ("undecided", "undecided after 20 min")


def test_each_row_gets_what_a_run_of_its_own_gives(case, tmp_path, capsys):
    out = tmp_path / "out"
    arguments = tmp_path / "slab.toml", table(tmp_path, SCHEDULE), "--out", out, "--workers", 1
    assert command("batch", *arguments) == 0
    rows, printed = results(out), capsys.readouterr()
    assert [row["name"] for row in rows] == ["'=1+1", "<b>thin</b>", "typo", "long"]
    assert [row["met"] for row in rows] == ["true", "false", "", "false"]
    assert [row["governs"] for row in rows[1::2]] == ["Insulation", "Load-bearing capacity"]
    assert "Line 5: geometry.thickness" in rows[2]["error"]
    changes = {"geometry.thickness": "150 mm", "load.moment": "22.5 kN*m/m", "rating": "R 120"}
    alone = run(case.replace(changes | {"time.end": "120 min"})).summary
    for name in ("fire_resistance_s", "max_utilisation"):
        assert float(rows[3][name]) == pytest.approx(getattr(alone, name))
    assert "4 members: 1 met, 2 not met and 1 not run." in printed.out
    assert 'not used: "Remark"' in printed.err
    assert "long: The run was extended past time.end to 120 min" in printed.err
    report = (out / "report.html").read_text("utf-8")
    assert "&lt;b&gt;thin" in report
    assert "<b>" not in report

    table(tmp_path, SCHEDULE.replace("12O", "125"))
    assert command("batch", *arguments, "--resume") == 0
    assert "Runs to do: 1." in capsys.readouterr().out
    assert [row["met"] for row in results(out)] == ["true", "false", "true", "false"]


@pytest.mark.long
def test_a_killed_batch_resumes_on_other_ranks(case, tmp_path, on_ranks):
    text = "name,geometry.thickness\n" + "".join(f"S{n},{70 + 5 * n} mm\n" for n in range(12))
    out = tmp_path / "out"
    arguments = "batch", tmp_path / "slab.toml", table(tmp_path, text), "--out", out
    journal = out / "journal.jsonl"
    with started(1, *PROGRAM, *arguments, "--workers", 2) as process:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 1, process)
    assert not (out / "results.csv").exists()
    done = on_ranks(3, *PROGRAM, *arguments, "--resume")
    assert done.returncode == 0, done.stderr
    assert "Runs to do: 12" not in done.stdout
    whole = bt.batch(case, tmp_path / "schedule.csv", workers=1).to_dataframe()
    found = [float(row["max_utilisation"]) for row in results(out)]
    assert found == pytest.approx(list(whole["max_utilisation"]))


@pytest.mark.parametrize(
    "text",
    [
        "name,geometry.thickness,load.axial\nS1,112.5 mm,1200 kN/m\n",
        "Name\tGeometry.Thickness [mm]\tload.axial (kN/m)\nS1\t112,5\t1200\n",
        "name;geometry.thickness;load.axial\n;mm;kN/m\nS1;112,5;1.200\n",
        "name;geometry.thickness (m);load.axial (kN/m)\nS1;112,5 mm;1\u00a0200\n;;\n",
        'name,geometry.thickness (mm),load.axial (kN/m)\n"S1",112.5,"1,200"\n',
    ],
)
def test_a_schedule_is_read_as_spreadsheets_save_it(case, tmp_path, text):
    (row,) = read_schedule(case, table(tmp_path, text)).rows
    assert (row.name, row.case.geometry.thickness, row.case.load.axial) == ("S1", 0.1125, 1.2e6)


def test_a_workbook_is_read_and_a_percentage_is_not_guessed(case, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Slabs")
    sheet.append(["name", "geometry.thickness (in)", "material.concrete.moisture (%)"])
    sheet.append(["S1", 4.5, 2])
    sheet.append(["S2", "5 1/2", 0.02])
    sheet.append(["S3", "5 1/2", "2 %"])
    book.save(tmp_path / "slabs.xlsx")
    first, doubtful, last = read_schedule(case, tmp_path / "slabs.xlsx").rows
    assert first.case.geometry.thickness == pytest.approx(0.1143)
    assert last.case.geometry.thickness == pytest.approx(0.1397)
    assert first.case.material["concrete"].moisture == last.case.material["concrete"].moisture
    assert "may be a cell that shows 2 %" in doubtful.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;load.axial (kN/m)\nS1;1.200\n", "separator between thousands"),
        ("name,geometry.thickness (mm)\nS1,112,5\n", "more cells than there are headings"),
        ("name,geometry.thickness\nS1,100\n", "has no unit"),
        ("name,geometry.thicknes\nS1,100 mm\n", 'mean "thickness"'),
        ("name,rating,geometri.thickness\nS1,R 90,100 mm\n", "is not a key"),
        ("name,rating,rating\nS1,R 90,R 60\n", "two columns"),
        ("member,size\nS1,100 mm\n", "no headings that are keys"),
        ("name,rating\n", "0 rows"),
    ],
)
def test_a_schedule_that_cannot_be_read_says_why(case, tmp_path, text, message):
    with pytest.raises(bt.InputError, match=message):
        read_schedule(case, table(tmp_path, text))


def test_a_design_finds_the_thickness_for_a_rating(case):
    found = bt.design(case, {"geometry.thickness": "60..120 mm"}, workers=1)
    assert (found.governing, found.results.summary.rating_met) == ("insulation", True)
    thinner = case.with_values({"geometry.thickness": found.value - 0.002})
    assert run(thinner).summary.rating_met is False

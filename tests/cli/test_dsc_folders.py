"""Folders for files, files of the wrong kind, and the options' other names. All runs are simulated."""

import cp_runs
import pytest
from dsc_curves import gaussian, ramp, save

from pcmlab.sample_data._dsc import SAMPLE_FILE

PDF = b"%PDF-1.4\n\0\1"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (runs := tmp_path / "runs").mkdir()
    (runs / "wax.csv").write_bytes(SAMPLE_FILE.read_bytes())
    (runs / "wax.pdf").write_bytes(PDF)
    (runs / "notes.txt").write_text("Pan 3 leaked\n", encoding="utf-8")
    (runs / "sheet.csv").write_text("Name,CA (wt%),LA (wt%),DSC file\nA,60,40,wax\n", encoding="utf-8")
    (runs / ".hidden").write_bytes(b"")
    (runs / "old").mkdir()
    return runs


@pytest.mark.parametrize("command", ["dsc", "enthalpy"])
def test_a_folder_gives_what_its_export_does_and_names_the_rest(pcmlab, folder, command):
    whole, alone = (pcmlab(command, path, "--json") for path in (folder, folder / "wax.csv"))
    assert whole.status == 0
    (added,) = set(whole.json["cautions"]) - set(alone.json["cautions"])
    assert "as no DSC export: notes.txt, old/, sheet.csv, wax.pdf." in added
    assert whole.json | {"cautions": []} == alone.json | {"cautions": []}


@pytest.mark.parametrize(
    "text", ["", "Time (s),Temperature (°C),Heat flow (mW)\n", "Time (s),Heat flow (mW)\n1,2\n2,3\n"]
)
def test_a_damaged_export_in_a_folder_is_refused_aloud(pcmlab, folder, text):
    (folder / "cut.csv").write_text(text, encoding="utf-8")
    outcome = pcmlab("dsc", folder)
    assert outcome.status == 1
    assert "cut.csv: " in outcome.err


def test_the_blank_is_no_sample_and_a_correction_finds_its_file(pcmlab, folder):
    (folder / "empty.csv").write_bytes(SAMPLE_FILE.read_bytes())
    assert len(pcmlab("dsc", folder, "--blank", "runs/empty.csv", "--json").json["files"]) == 1
    _, wax = pcmlab("dsc", folder, "--correct", "wax.csv@2=none", "--json").json["files"]
    assert wax["segments"][1]["peaks"] == []


def test_cp_takes_its_three_runs_from_a_folder(pcmlab, tmp_path):
    cp_runs.triplet(tmp_path, cp_runs.programme(20, 80))
    (tmp_path / "method.pdf").write_bytes(PDF)
    result = pcmlab("cp", tmp_path, "--json").json
    point = result["series"][0]["points"][10]
    assert point["cp_j_g_k"] == pytest.approx(cp_runs.polymer_cp(point["temperature_c"]), rel=0.02)
    assert "method.pdf" in " ".join(result["cautions"])


def test_a_calibration_says_once_what_its_files_share(pcmlab, tmp_path):
    for n in (1, 2):
        run = ramp(gaussian(157 + n / 10, 0.5, 28.6), from_c=130, to_c=180)
        save(run, tmp_path / f"indium_{n}.csv", "Mass: 10 mg")
    cautions = pcmlab("dsc-calibrate", tmp_path, "--rate-k-min", 10, "--json").json["cautions"]
    assert [c.partition(": ")[0] for c in cautions if "--rate-k-min" in c] == ["indium_1.csv, indium_2.csv"]


def test_a_printout_named_like_an_export_is_passed_over(pcmlab, folder):
    (mixture,) = pcmlab("mixtures", folder / "sheet.csv", "--json").json["mixtures"]
    assert mixture["enthalpy_j_g"] == pytest.approx(24 + 168, rel=0.01)


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("dsc runs/old", "holds no DSC export"),
        ("enthalpy runs/wax.csv --blank runs", "is a folder"),
        ("mixtures runs", "Give a sheet that names the exports"),
        ("mixtures runs/wax.csv", "This is a DSC export"),
        ("materials show runs/wax.csv", "pcmlab enthalpy"),
        ("uncertainty card/wax.toml", "does not look like a budget file"),
        ("dsc runs/wax.csv --calibration card", "wax.toml"),
    ],
)
def test_the_wrong_kind_of_input_gets_one_line_with_a_remedy(pcmlab, folder, command, remedy):
    pcmlab("enthalpy", folder, "--save", "card/wax.toml")
    outcome = pcmlab(*command.split())
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert remedy in outcome.err


@pytest.mark.parametrize(
    ("command", "old"),
    [
        ("dsc runs/wax.csv", "--save-settings"),
        ("enthalpy runs/wax.csv", "--card"),
        ("materials new RT25", "--card"),
        ("materials mix octadecane graphene --mass-fraction 0.05", "--card"),
        ("materials export RT25HC", "--file"),
    ],
)
def test_save_and_its_older_name_write_the_same_file(pcmlab, folder, command, old):
    for option, name in (("--save", "a"), (old, "b")):
        assert pcmlab(*command.split(), option, name).status == 0
    assert (folder.parent / "a").read_bytes() == (folder.parent / "b").read_bytes()


@pytest.mark.parametrize(
    ("command", "names", "value"),
    [
        ("mixtures runs/sheet.csv", ("--window-c", "--window"), "15:25"),
        (
            "exchanger size --load-w 1000 --duration-s 2000 --inlet-c 30 --mass-flow-kg-s 0.03",
            ("--material", "--pcm"),
            "RT25",
        ),
    ],
)
def test_both_names_of_an_option_give_the_same(pcmlab, folder, command, names, value):
    new, old = (pcmlab(*command.split(), name, value, "--json").json for name in names)
    assert new == old

import csv

import pytest
from t_history_runs import Tubes, write_run

from pcmlab.core.materials import load_material

OPTIONS = (
    *("--sample", "pcm", "--reference", "water", "--ambient", "air"),
    *("--sample-g", 15, "--reference-g", 18, "--tube-g", 12, "--tube-cp-j-g-k", 0.83),
)
KEYS = ("latent_heat_j_g", "cp_solid_j_g_k", "cp_liquid_j_g_k", "freezing_c", "supercooling_k")


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return write_run(tmp_path_factory.mktemp("t-history") / "run.csv", Tubes().run())


def test_json_has_the_fixed_keys_and_is_the_same_each_time(pcmlab, log):
    outcome = pcmlab("t-history", log, *OPTIONS, "--json")
    (sample,) = outcome.json["samples"]
    assert sample["name"] == "pcm"
    assert [sample[key] for key in KEYS] == pytest.approx([180, 1.9, 2.3, 44, 3], rel=0.03)
    assert all(sample[f"{key}_u"] > 0 for key in KEYS)
    assert pcmlab("t-history", log, *OPTIONS, "--json").out == outcome.out


def test_the_card_is_completed_and_never_overwrites(pcmlab, log, tmp_path):
    card = tmp_path / "wax.toml"
    outcome = pcmlab(
        "t-history", log, *OPTIONS, "--card", card, "--name", "wax", "--density-kg-m3", "880:780"
    )
    assert "Area method" in outcome.out
    material = load_material(card)
    assert (material.name, material.value("density_liquid_kg_m3")) == ("wax", 780)
    assert pcmlab("t-history", log, *OPTIONS, "--card", card).status == 1
    assert load_material(card).name == "wax"


def test_the_card_can_be_simulated(pcmlab, log, tmp_path):
    card = tmp_path / "wax.toml"
    pcmlab("t-history", log, *OPTIONS, "--card", card, "--density-kg-m3", 850, "--conductivity-w-m-k", 0.2)
    assert pcmlab("simulate", "slab", "--set", f"layers.pcm.material={card}").status == 0


def test_a_bare_curve_has_a_report_but_no_card(pcmlab, log, tmp_path):
    outcome = pcmlab("t-history", log, "--out", tmp_path / "out", "--card", tmp_path / "card.toml")
    assert outcome.status == 1
    assert "gives no card" in outcome.err
    assert "With no reference" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_preset_runs_from_the_mock_to_its_report(pcmlab, tmp_path):
    run, out = tmp_path / "run", tmp_path / "out"
    assert pcmlab("log", "t-history", "--mock", "--speed", 100_000, "--out", run).status == 0
    outcome = pcmlab("t-history", run, "--out", out)
    assert "sample_1 (simulated data)" in outcome.out
    with (out / "summary.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 2
    for row in rows:
        assert [float(row[key]) for key in KEYS[:4]] == pytest.approx([180, 1.9, 2.2, 28], rel=0.015)
        assert load_material(out / f"card-{row['name']}.toml").simulated


def test_real_wax_curves_give_their_plateaus(pcmlab, corpus):
    (wax,) = pcmlab("t-history", corpus / "storage/wax_cooling_supercooling.csv", "--json").json["samples"]
    # Its readings dip to 36.7 °C and climb back to 38.1 °C.
    assert (wax["freezing_c"], wax["supercooling_k"]) == pytest.approx((38.1, 1.4), abs=0.15)
    assert wax["latent_heat_j_g"] is None
    beeswax = corpus / "storage/beeswax_cooling.csv"
    assert "--interval-s" in pcmlab("t-history", beeswax).err
    (bees,) = pcmlab("t-history", beeswax, "--interval-s", 60, "--json").json["samples"]
    assert 60 < bees["freezing_c"] < 65
    assert bees["supercooling_k"] == 0


def test_save_is_another_name_for_card(pcmlab, log, tmp_path):
    assert pcmlab("t-history", log, *OPTIONS, "--save", tmp_path / "wax.toml").status == 0
    assert load_material(tmp_path / "wax.toml").name == "pcm"

"""docs/analyst.md, step by step. The truth is what the simulated samples were given."""

import csv
import tomllib
from pathlib import Path

import pytest
from walkthrough import follow

from pcmlab.sample_data._mixtures import ACIDS, RECIPES


def content_j_g(name):
    return sum(
        pct / 100 * j_mol / g_mol
        for pct, (g_mol, _, j_mol) in zip(RECIPES[name], ACIDS.values(), strict=True)
    )


def table(path):
    with Path(path).open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_a_mixed_folder_becomes_a_table_and_a_card(pcmlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, peaks, ranked, made, shown, _ = follow("analyst.md", pcmlab).values()

    files = table("peaks/files.csv")
    assert len(files) == len(RECIPES)
    assert {row["format"] for row in files} == {"table", "ua-text", "proteus-ascii"}
    assert "as no DSC export: compositions.csv." in peaks.out

    mixtures = {row["name"]: row for row in table("table/mixtures.csv")}
    assert len(mixtures) == 6
    for name, row in mixtures.items():
        assert float(row["total_enthalpy_j_g"]) == pytest.approx(content_j_g(name), rel=0.02)
        assert (row["peaks"], row["origin"]) == ("2" if name == "CLS-433" else "1", "simulated data")
    assert float(mixtures["CLS-583903"]["cost_usd_kg"]) == pytest.approx(0.58 * 15 + 0.39 * 5 + 0.03 * 3)
    best_first = sorted(["CLS-663103", "CLS-583903"], key=content_j_g, reverse=True)
    assert [row["name"] for row in table("table/ranking.csv")] == best_first
    assert "by less than twice the uncertainty" in ranked.out

    card = tomllib.loads(Path("blend.toml").read_text(encoding="utf-8"))
    assert (card["simulated"], len(card["cautions"]), made.out.count("caution:")) == (True, 2, 2)
    latent = card["properties"]["latent_heat_j_g"]
    assert latent["value"] == pytest.approx(content_j_g("CLS-583903"), abs=2 * latent["u"])
    assert "capric-acid" in card["properties"]["density_solid_kg_m3"]["source"]
    assert f"{latent['value']:.1f} J/g" in shown.out
    assert "MaterialProperty:PhaseChange" in Path("blend.idf").read_text(encoding="utf-8")

"""docs/modeller.md, step by step. The truth is Neumann's solution, from which the page's log is made."""

import csv
from math import erf, erfc, exp, pi, sqrt
from pathlib import Path

import pytest
from scipy.optimize import brentq
from walkthrough import follow

LIQUID_W_M_K, SOLID_W_M_K, DENSITY, LATENT_J_KG = 0.2, 0.35, 780, 180e3
LIQUID_M2_S, SOLID_M2_S = LIQUID_W_M_K / DENSITY / 2200, SOLID_W_M_K / DENSITY / 1900


def front_constant(liquid_w_m_k):
    """Of a wax that melts at 28 °C and starts at 20 °C, behind a wall at 48 °C."""
    liquid_m2_s = liquid_w_m_k / DENSITY / 2200

    def balance(x):
        y = x * sqrt(liquid_m2_s / SOLID_M2_S)
        arrives = liquid_w_m_k * 20 * exp(-x * x) / erf(x) / sqrt(pi * liquid_m2_s)
        leaves = SOLID_W_M_K * 8 * exp(-y * y) / erfc(y) / sqrt(pi * SOLID_M2_S)
        return arrives - leaves - DENSITY * LATENT_J_KG * x * sqrt(liquid_m2_s)

    return brentq(balance, 0.01, 2)


def melt_c(time_s):
    return 48 - 20 * erf(0.0025 / sqrt(LIQUID_M2_S * time_s)) / erf(front_constant(LIQUID_W_M_K))


def table(path):
    with Path(path).open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_a_measured_card_is_simulated_validated_and_fitted(pcmlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, _, _, shown, first, second, _, _, wrong, third, *_ = follow("modeller.md", pcmlab).values()

    for row in table("wall.csv")[1:]:
        assert float(row["T5 (°C)"]) == pytest.approx(melt_c(60 * float(row["Time (min)"])), abs=0.051)

    front_m = 2 * front_constant(0.149) * sqrt(0.149 / DENSITY / 2200 * 7200)
    melted = float(table("melt/series.csv")[-1]["pcm_liquid_fraction"])
    assert melted == pytest.approx(front_m / 0.1, rel=0.03)
    assert "layers.pcm.material.conductivity_liquid_w_m_k" in shown.out

    assert "block differs from the simulated data" in first.out
    assert float(table("first/scores.csv")[0]["bias"]) < -1
    assert "block agrees with the simulated data held out of the fit" in second.out
    assert "rests on 5 readings" in second.out
    assert 'card = "wax.toml"' in Path("fitted.toml").read_text(encoding="utf-8")
    (fit,) = table("second/fit.csv")
    assert float(fit["low"]) < LIQUID_W_M_K < float(fit["high"])
    assert float(fit["value"]) == pytest.approx(LIQUID_W_M_K, abs=0.005)

    assert "rig file has RT25 in the plates" in wrong.out
    assert "plate-exchanger differs" in wrong.out
    outlet = table("third/fit-scores.csv")[0]
    assert float(outlet["held_out_after"]) < 0.4 < 1.5 < float(outlet["held_out_before"])
    assert "follow a pattern" in third.out
    assert "degrees of freedom" in third.out
    assert "plate-exchanger differs" in third.out

    # An insulated back warms twice as much as the same depth of an endless block.
    depth_m, root_m = (
        float(table("deep/optima.csv")[0]["layers.pcm.thickness_mm"]) / 1e3,
        sqrt(SOLID_M2_S * 7200),
    )
    front = front_constant(LIQUID_W_M_K) * sqrt(LIQUID_M2_S / SOLID_M2_S)
    assert 2 * 8 * erfc(depth_m / 2 / root_m) / erfc(front) == pytest.approx(1, abs=0.1)

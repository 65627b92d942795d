"""A simulated campaign on capric, lauric and stearic acid: DSC exports and their composition sheet.

Each sample melts as an ideal mixture does, at equilibrium: a eutectic, then whatever is left
dissolves up to the liquidus. The instrument blurs and delays that heat. No code is shared with the analysis.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pcmlab.sample_data._dialects import write_netzsch, write_ta
from pcmlab.sample_data._dsc import Run, write_export

# Molar mass in g/mol, melting point in °C and enthalpy in J/mol: CRC Handbook of Chemistry and Physics.
ACIDS = {"CA": (172.26, 31.39, 27_800), "LA": (200.32, 43.82, 36_300), "SA": (284.48, 69.30, 61_200)}
_PRICES_USD_KG = (15.0, 5.0, 3.0)  # round figures, for the example
RECIPES = {
    "Capric acid": (100, 0, 0),
    "Lauric acid": (0, 100, 0),
    "Stearic acid": (0, 0, 100),
    "CLS-623503": (62, 35, 3),
    "CLS-583903": (58, 39, 3),
    "CLS-663103": (66, 31, 3),
    "CLS-532": (50, 30, 20),
    "CLS-433": (40, 30, 30),
    "CLS-613": (60, 10, 30),
    "CLS-415": (40, 10, 50),
    "CLS-325": (30, 20, 50),
}
_DIALECTS = ((".csv", write_export), (".txt", write_ta), (".txt", write_netzsch))
_MASS_MG = 6.0
_RATE_K_S = 2 / 60
_FROM_C, _TO_C, _ROWS = 0.0, 90.0, 1201
_BLUR_K, _LAG_K = 0.25, 0.4
_CP_J_G_K = 2.0
_NOISE_MW = 0.001

Floats = NDArray[np.float64]


def write_campaign(folder: Path) -> Path:
    """Write the exports and ``compositions.csv``, and return the sheet. A file that exists is left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["Origin: simulated data", "Name,Capric acid (wt%),Lauric acid (wt%),Stearic acid (wt%),DSC file"]
    for seed, (name, recipe) in enumerate(RECIPES.items()):
        suffix, write = _DIALECTS[seed % len(_DIALECTS)]
        export = folder / f"simulated_{name.replace(' ', '_')}{suffix}"
        if not export.exists():
            write(_run(recipe, seed), export, sample=f"{name} (simulated)", mass_mg=_MASS_MG)
        lines.append(",".join([name, *map(str, recipe), export.name]))
    lines.append(",".join(["Price (USD/kg)", *map(str, _PRICES_USD_KG), ""]))
    sheet = folder / "compositions.csv"
    if not sheet.exists():
        sheet.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return sheet


def _run(recipe: tuple[int, int, int], seed: int) -> Run:
    temperature_c = np.linspace(_FROM_C, _TO_C, _ROWS)
    away_k = (temperature_c[1] - temperature_c[0]) * np.arange(-60, 61)
    lag = np.exp(-np.abs(away_k) / _LAG_K) * (away_k >= 0)
    response = np.convolve(np.exp(-0.5 * (away_k / _BLUR_K) ** 2), lag, "same")
    melting_j_g_k = np.gradient(_latent_j_g(recipe, temperature_c), temperature_c)
    capacity_j_g_k = _CP_J_G_K + np.convolve(melting_j_g_k, response / response.sum(), "same")
    noise_mw = np.random.default_rng(seed).normal(0, _NOISE_MW, _ROWS)
    time_s = (temperature_c - _FROM_C) / _RATE_K_S
    return Run(time_s, temperature_c, _MASS_MG * _RATE_K_S * capacity_j_g_k + noise_mw)


def _latent_j_g(recipe: tuple[int, int, int], temperature_c: Floats) -> Floats:
    """The heat taken up by what has melted. Each acid dissolves up to its ideal solubility."""
    molar_mass, melting_c, fusion_j_mol = np.array(list(ACIDS.values())).T
    moles = np.array(recipe) / 100 / molar_mass
    inverse_k = 1 / (temperature_c[:, None] + 273.15) - 1 / (melting_c + 273.15)
    solubility = np.exp(-fusion_j_mol / 8.314 * inverse_k)
    # Bisect for the most liquid that what dissolves in it can make up.
    low, high = np.zeros((_ROWS, 1)), np.full((_ROWS, 1), moles.sum())
    for _ in range(30):
        liquid = (low + high) / 2
        enough = np.minimum(moles, solubility * liquid).sum(axis=1, keepdims=True) >= liquid
        low, high = np.where(enough, liquid, low), np.where(enough, high, liquid)
    return np.asarray(np.minimum(moles, solubility * low) @ fusion_j_mol)

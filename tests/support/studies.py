"""Small studies of a wall in a steady state, whose heat flux is known exactly."""

from pathlib import Path

from pcmlab.models._study._factors import factor_of
from pcmlab.models._study._file import FactorTable

CARD = """format = 1
name = "{name}"
[properties]
conductivity_solid_w_m_k = {conductivity}
density_solid_kg_m3 = 100
cp_solid_j_g_k = 1
"""
WALL = """format = 1
model = "slab"
duration = "10h"
initial_c = 20
numerics.output_s = 600
[front]
temperature_c = 40
[back]
fluid_c = 20
h_w_m2_k = 10
[[layers]]
name = "board"
material = "board.toml"
thickness_mm = 20
"""
FLUX = "back_flux_w_m2@10h"
HEAD = f'format = 1\ncase = "wall.toml"\nresponses = ["{FLUX}"]\n'
THICKNESS = '[[factors]]\nname = "thickness_mm"\npath = "layers.board.thickness_mm"\nlevels = [10, 20, 40]\n'
FILM = '[[factors]]\nname = "film"\npath = "back.h_w_m2_k"\nlevels = [5, 10, 20]\n'


def flux_w_m2(thickness_mm=20, film=10, conductivity=0.5, front_c=40):
    return (front_c - 20) / (thickness_mm / 1e3 / conductivity + 1 / film)


def write_study(folder, text=HEAD + THICKNESS + FILM):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    files = {"board": CARD.format(name="board", conductivity=0.5), "wall": WALL, "study": text}
    for name, content in files.items():
        (folder / f"{name}.toml").write_text(content, encoding="utf-8")
    return folder / "study.toml"


def findings(result):
    """All that a study gives but for how much of it was saved before."""
    found = result if isinstance(result, dict) else result.to_dict()
    return {key: value for key, value in found.items() if key not in ("computed", "reused")}


def factor(name, whole=False, **keys):
    return factor_of(FactorTable(path=name, **keys), whole=whole)

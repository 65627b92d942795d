"""The docs name all that is public, their links lead somewhere and their DSC example runs."""

import importlib
import re
import shutil
import tomllib
from pathlib import Path

import pytest

from pcmlab.sample_data._dsc import SAMPLE_FILE

ROOT = Path(__file__).parents[1]
API = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_every_public_name_is_on_the_api_page():
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    checked = 0
    for folder in set(folders["package-dir"].values()) - {"cli"}:
        for path in (ROOT / folder).rglob("*.py"):
            parts = [part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"]
            if any(part.startswith("_") for part in parts):
                continue
            module = importlib.import_module(".".join(["pcmlab", *parts]))
            for name in getattr(module, "__all__", []) if path.stem == "__init__" else module.__all__:
                assert re.search(rf"[`.]{name}[`(]", API), f"{module.__name__}.{name}"
                checked += 1
    assert checked


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("pcmlab-demo").mkdir()
    shutil.copy(SAMPLE_FILE, "pcmlab-demo")
    exec(re.search(r"```python\n(.*?)```", API, re.DOTALL)[1], {})
    # The Gaussian holds 20 mW x 20 s x sqrt(pi), in 5 mg.
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(141.8, rel=0.002)
    assert Path("report/report.html").exists()

"""Real exports, against the figures in their manifest."""

import csv
import hashlib

import numpy as np
import pytest
from dsc_exports import read

from pcmlab.analysis.dsc._readers import read_dsc
from pcmlab.core.errors import InputError


@pytest.fixture(scope="module")
def manifest(corpus):
    with (corpus / "dsc/manifest.csv").open(encoding="utf-8", newline="") as stream:
        return [row | {"path": corpus / "dsc" / row["file"]} for row in csv.DictReader(stream)]


def is_curve(row):
    return row["endotherm_direction"] != "none" and row["t_min_c"]


def check(curve, row):
    assert len(curve.heat_flow) == int(row["rows"]), row["file"]
    span = [curve.temperature_c.min(), curve.temperature_c.max()]
    assert span == pytest.approx([float(row["t_min_c"]), float(row["t_max_c"])], abs=0.0051), row["file"]
    mass = float(row["mass_mg"] or 0)
    assert curve.mass_mg == (pytest.approx(mass, abs=1e-3) if mass else None), row["file"]
    assert curve.time_s is None or np.all(np.diff(curve.time_s) >= 0), row["file"]
    assert (curve.exotherm or curve.usual_exotherm) != row["endotherm_direction"], row["file"]


def test_every_curve_opens(manifest):
    for row in filter(is_curve, manifest):
        if row["dialect"] != "ngb":
            (curve,) = read_dsc(row["path"])
            check(curve, row)
            assert curve.source.sha256 == hashlib.sha256(row["path"].read_bytes()).hexdigest()


def test_a_native_netzsch_file_opens_under_any_name(manifest):
    pytest.importorskip("pyngb")
    row = next(row for row in manifest if row["dialect"] == "ngb")
    (curve,) = read(row["path"].read_bytes())
    check(curve, row)
    assert curve.unit == "mW"
    assert "correction run stored in the file was subtracted" in curve.cautions[0]


def test_the_others_are_refused(manifest):
    for row in manifest:
        if not is_curve(row):
            cause = {"trios-tri": "TRIOS", "calisto-damaged": "damaged"}.get(row["dialect"], "TGA")
            with pytest.raises(InputError, match=cause):
                read_dsc(row["path"])

"""A simple plate PCM-air exchanger, to give a mock run believable numbers. It predicts nothing.

The heater is switched on at time zero. Air passes a row of well-mixed slices of PCM, which start at
room temperature. The sizes are those of the RT25 module of the plate-exchanger preset.
"""

import math
from bisect import bisect

AIR_J_KG_K = 1020.0  # humid air
DUCT_K_W = 2.78
SLICES = 5
_STEP_S = 5.0
_SETTLED_S = 5 * 86_400  # nothing changes after this, even at the lowest flow
_HEATER_LAG_S = 90.0
_SENSIBLE_J_K = 20e3  # wax and casings
_LATENT_J = 1.3e6
_MELTED_BY_C = {-100.0: 0.0, 22.0: 0.0, 24.0: 0.12, 25.2: 0.92, 26.0: 1.0, 200.0: 1.0}

_KNOTS_C = list(_MELTED_BY_C)
_KNOTS_J = [_SENSIBLE_J_K * celsius + _LATENT_J * melted for celsius, melted in _MELTED_BY_C.items()]


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    right = bisect(xs, x, 1, len(xs) - 1)
    return ys[right - 1] + (ys[right] - ys[right - 1]) * (x - xs[right - 1]) / (xs[right] - xs[right - 1])


class PlateExchanger:
    def __init__(self, *, room_c: float, inlet_c: float, mass_flow_kg_s: float) -> None:
        self.room_c = room_c
        self._rise_k = inlet_c - room_c
        self._flow_w_k = mass_flow_kg_s * AIR_J_KG_K
        self.heater_w = self._flow_w_k * self._rise_k
        conductance_w_k = 31 * (mass_flow_kg_s / 0.03) ** 0.68  # fitted to the rig's published runs
        self._effectiveness = 1 - math.exp(-conductance_w_k / SLICES / self._flow_w_k)
        self._restart()

    def _restart(self) -> None:
        self._time_s = 0.0
        self.inlet_c = self.outlet_c = self.room_c
        self.pcm_c = [self.room_c] * SLICES
        self._enthalpy_j = [_interpolate(self.room_c, _KNOTS_C, _KNOTS_J) / SLICES] * SLICES

    def run_to(self, elapsed_s: float) -> None:
        if elapsed_s < self._time_s:
            self._restart()
        while self._time_s + _STEP_S <= min(elapsed_s, _SETTLED_S):
            self._step()

    def _step(self) -> None:
        self._time_s += _STEP_S
        air_c = self.inlet_c = self.room_c + self._rise_k * (1 - math.exp(-self._time_s / _HEATER_LAG_S))
        for index in range(SLICES):
            drop_k = self._effectiveness * (air_c - self.pcm_c[index])
            self._enthalpy_j[index] += self._flow_w_k * drop_k * _STEP_S
            self.pcm_c[index] = _interpolate(self._enthalpy_j[index] * SLICES, _KNOTS_J, _KNOTS_C)
            air_c -= drop_k + (air_c - drop_k / 2 - self.room_c) / (DUCT_K_W * SLICES * self._flow_w_k)
        self.outlet_c = air_c

"""From a signal to the light that leaves a display, and from that to a picture of it, as steps.

In between lies the drive: what each channel of the panel is asked for, from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from videohe.gamuts import D65, Gamut, gamut_of
from videohe.panels import Panel
from videohe.picture.colour import hdr, steps, tone_mapping
from videohe.picture.colour.hdr import SDR_GAMMA
from videohe.picture.colour.steps import Step
from videohe.planes import Coding, Singles

_HDR_KNEE = 0.5  # of the panel's peak; below it, HDR is shown at the nits that it asks for
_UNSEEN_BITS = 10  # a panel with this depth has no bands of its own to show


@dataclass(frozen=True)
class Optics:
    """One display in one room, fed with one kind of signal."""

    panel: Panel
    lux: float
    coding: Coding

    @property
    def gamma(self) -> float:
        """From drive to light. HDR states its light, and the display's processor follows that."""
        return 1 if self.coding.hdr else self.panel.gamma

    @property
    def room_nits(self) -> float:
        return self.panel.reflected(self.lux)

    @property
    def _channels(self) -> Gamut:
        """The panel's primaries as its processor sees them: it does not correct its own white."""
        return self.panel.gamut._replace(white=D65)

    def to_wanted_light(self) -> list[Step]:
        """From the signal to the source's colours in the panel's channels, which may be negative.

        The panel's peak is 1.
        """
        to_panel = gamut_of(self.coding).to(self._channels)
        if self.coding.hdr:
            return [*hdr.to_nits(self.coding), steps.matrix(to_panel / self.panel.nits)]
        return [steps.power(SDR_GAMMA), steps.matrix(to_panel)]

    def to_drive(self, scene_peak: float) -> list[Step]:
        """From the signal to the drive. Only HDR depends on the scene's peak."""
        if self.coding.hdr:
            fit = [steps.into_gamut(self._channels), steps.knee(_HDR_KNEE, scene_peak)]
            return [*self.to_wanted_light(), *fit]
        if self.panel.managed and gamut_of(self.coding) != self._channels:
            return [*self.to_wanted_light(), steps.power(1 / SDR_GAMMA)]
        return []

    def to_nits(self, backlight: Singles | None, limiter: float) -> list[Step]:
        """From the drive to the light that reaches the eye, in the source's primaries."""
        panel, result = self.panel, []
        if panel.bits < _UNSEEN_BITS:
            result = [steps.quantize(panel.bits)]
            if self.coding.hdr:
                result = [steps.power(1 / panel.gamma), *result, steps.power(panel.gamma)]
        if backlight is not None:
            # This is BT.1886 with white at the backlight's level. The pixels open further to make
            # up for dimming, until they are fully open.
            root = 1 / self.gamma
            result.append(steps.backlight(backlight**root, leak=panel.contrast**-root))
        if not self.coding.hdr:
            result.append(steps.power(self.gamma))
        emitted = limiter * panel.nits * panel.gamut.to(gamut_of(self.coding))
        return [*result, steps.matrix(emitted, self.room_nits)]

    def to_signal(self) -> list[Step]:
        """From `to_nits` back to the source's kind of signal. SDR's top is the panel's white."""
        if self.coding.hdr:
            return hdr.from_nits(self.coding)
        white = self.panel.nits * self.panel.gamut.to(gamut_of(self.coding)).sum(axis=1)
        return [steps.gain(1 / (np.max(white) + self.room_nits)), steps.power(1 / SDR_GAMMA)]

    def to_sdr_light(self) -> list[Step]:
        """From `to_nits` to light for tone mapping. The eye adapts to white in that room."""
        return tone_mapping.to_sdr_light(gamut_of(self.coding), hdr.WHITE_NITS + self.room_nits)

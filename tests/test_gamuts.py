import pytest

from tests.light import BT709, BT2020, colour
from videohe.gamuts import GAMUTS, daylight

SPACES = {"bt709": BT709, "bt2020": BT2020, "p3": colour.RGB_COLOURSPACES["P3-D65"]}


@pytest.mark.parametrize("name", SPACES)
def test_the_matrices_are_the_standards(name):
    space = SPACES[name]
    assert GAMUTS[name].luminance == pytest.approx(space.matrix_RGB_to_XYZ[1], abs=1e-6)
    wanted = colour.matrix_RGB_to_RGB(space, BT709, None)
    assert GAMUTS[name].to(GAMUTS["bt709"]) == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("kelvin", [4000, 5003, 6504, 7000, 9300, 25_000])
def test_whites_are_cie_daylights(kelvin):
    wanted = colour.temperature.CCT_to_xy_CIE_D(kelvin)
    assert daylight(kelvin) == pytest.approx(wanted, abs=2e-4)

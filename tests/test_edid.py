import pickle

import numpy as np
import pytest

from tests.edids import P3, edid
from videohe import Settings, UsageError
from videohe.edid import parse_edid
from videohe.service.parameters import read_settings

LAPTOP = edid(luminances=(82, 82, 81), bits=6)


def panel(data):
    return Settings(panel=parse_edid(data).spec).display


def test_an_lcd_gives_every_figure():
    lcd = panel(LAPTOP)
    assert np.ravel(lcd.gamut) == pytest.approx(P3, abs=1 / 2000)
    assert (lcd.kind, lcd.gamma, lcd.bits, lcd.full) == ("lcd", 2.2, 6, 1)
    assert (lcd.nits, lcd.nits / lcd.contrast) == pytest.approx((295.365, 0.298), rel=1e-3)
    assert not parse_edid(LAPTOP).missing


@pytest.mark.parametrize(("black", "kind"), [(7, "zones"), (2, "oled"), (0, "oled")])
def test_a_deep_black_tells_how_it_makes_its_light(black, kind):
    found = panel(edid(luminances=(115, 109, black)))
    assert found.kind == kind
    assert (found.nits, found.nits * found.full) == pytest.approx((603.7, 530.1), rel=1e-3)


def test_what_is_missing_or_nonsense_is_named_and_left_at_its_default(tmp_path, caplog):
    (path := tmp_path / "cheap.bin").write_bytes(edid(coordinates=[0] * 8, gamma=3.55))
    assert Settings(panel=path).display == Settings(panel="custom:bits=8").display
    assert "used its bit depth; defaults stand in for its primaries, white, gamma" in caplog.text


@pytest.mark.parametrize(
    "dump",
    [
        lambda rows: "".join(row.hex() for row in rows).upper(),
        lambda rows: "eDP-1 connected\n\tEDID:\n" + "".join(f"\t\t{row.hex()}\n" for row in rows),
        lambda rows: "edid-decode (hex):\n\n" + "\n".join(row.hex(" ") for row in rows),
        lambda rows: "\r\n".join(", ".join(f"0x{byte:02x}" for byte in row) for row in rows),
    ],
    ids=["bare", "xrandr", "edid-decode", "c"],
)
def test_hex_dumps_are_read(dump):
    rows = [LAPTOP[at : at + 16] for at in range(0, len(LAPTOP), 16)]
    assert parse_edid(dump(rows).encode()) == parse_edid(LAPTOP)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an EDID"),
        (LAPTOP[:100], "cut short, after 100 bytes"),
        (LAPTOP[:200], "cut short, after 200 bytes"),
        (LAPTOP[:30] + b"\1" + LAPTOP[31:], "block 0 has a wrong checksum"),
    ],
    ids=["empty", "base", "extension", "checksum"],
)
def test_a_damaged_one_gets_one_line(tmp_path, data, cause):
    (path := tmp_path / "a.bin").write_bytes(data)
    with pytest.raises(UsageError, match=rf"a\.bin: .*{cause}"):
        Settings(panel=str(path))


def test_settings_outlive_the_file_and_take_overrides(tmp_path):
    (path := tmp_path / "My Monitor.BIN").write_bytes(LAPTOP)
    settings = Settings(panel=f"{path}:nits=100,managed=1")
    path.unlink()
    again = pickle.loads(pickle.dumps(settings))
    assert (again.display.nits, again.display.managed, again.display.bits) == (100, 1, 6)
    assert Settings(panel=settings.panel) == settings


def test_the_service_takes_no_file(tmp_path, monkeypatch):
    (tmp_path / "mine").write_bytes(LAPTOP)
    monkeypatch.chdir(tmp_path)
    for name in ("mine", "./mine", f"{tmp_path}/mine:nits=100"):
        assert Settings(panel=name).display
        with pytest.raises(UsageError, match="unknown panel"):
            read_settings({"panel": name}, Settings())


def test_a_mistyped_specification_is_not_taken_for_a_file():
    with pytest.raises(UsageError, match="unknown panel"):
        Settings(panel="lcd,gamma=2.2")

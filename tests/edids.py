"""EDIDs put together field by field, as E-EDID 1.4 and CTA-861 lay them out."""

HEADER = bytes.fromhex("00ffffffffffff00")
P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290)


def summed(block):
    return block[:-1] + bytes([-sum(block[:-1]) % 256])


def edid(coordinates=P3, gamma=2.2, bits=8, luminances=None):
    """`luminances` are the HDR block's codes for the peak, a full screen and black."""
    base = bytearray(HEADER.ljust(128, b"\0"))
    base[18:21] = 1, 4, 0x80 | (bits - 4) // 2 << 4
    base[23] = round(100 * gamma - 100)
    codes = [round(1024 * value) for value in coordinates]
    base[25:27] = sum((code & 3) << 14 - 2 * i for i, code in enumerate(codes)).to_bytes(2)
    base[27:35] = [code >> 2 for code in codes]
    if luminances is None:
        return summed(bytes(base))
    base[126] = 1
    sound, hdr = [0x23, 9, 7, 7], [0xE3 + len(luminances), 6, 5, 1, *luminances]
    extension = bytes([2, 3, 4 + len(sound + hdr), 0, *sound, *hdr]).ljust(128, b"\0")
    return summed(bytes(base)) + summed(extension)

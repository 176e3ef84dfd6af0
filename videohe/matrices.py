"""The one rule for which matrix an untagged video was made with. The numbers are H.273's."""

RGB, BT709, UNSPECIFIED, BT470, BT601, BT2020 = 0, 1, 2, 5, 6, 9
BT601_MATRICES = (BT470, BT601)  # two names for the same weights


def assumed_matrix(width: int, height: int, hdr: bool = False) -> int:
    """Return the matrix that players assume for a video that states none."""
    return BT2020 if hdr else BT709 if width >= 1280 or height >= 720 else BT601

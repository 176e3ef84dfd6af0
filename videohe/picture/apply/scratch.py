"""Planes between two steps. Fresh memory for each frame would cost more than the steps do."""

from videohe.planes import Planes


class Scratch:
    def __init__(self) -> None:
        self._planes: Planes | None = None
        self._format: object = None

    def __deepcopy__(self, memo: object) -> "Scratch":
        return self  # it holds nothing from one frame to the next

    def like(self, picture: Planes) -> Planes:
        shapes = [plane.shape for plane in (picture.luma, *picture.chroma)]
        if not self._planes or self._format != (shapes, picture.coding):
            self._planes, self._format = picture.blank(), (shapes, picture.coding)
        self._planes.interlaced = picture.interlaced
        return self._planes

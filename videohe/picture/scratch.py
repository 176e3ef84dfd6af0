"""Planes that are used again for each frame. Fresh memory would cost more than most stages do."""

from videohe.planes import Coding, Planes


class Scratch:
    def __init__(self) -> None:
        self._planes: Planes | None = None

    def __deepcopy__(self, memo: object) -> "Scratch":
        return self  # nothing in it lasts from one frame to the next, so copies can share it

    def like(self, picture: Planes, coding: Coding | None = None) -> Planes:
        """Return planes of the picture's shape to fill, in its coding or the one given."""
        wanted = picture.format._replace(coding=coding or picture.coding)
        if not self._planes or self._planes.format != wanted:
            self._planes = picture.blank(wanted.coding)
        self._planes.interlaced = picture.interlaced
        return self._planes

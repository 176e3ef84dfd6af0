"""Offers pictures to call software as if a camera took them."""

from dataclasses import replace

import av

from videohe.errors import VideoHEError
from videohe.media.conform import Conformer
from videohe.media.traits import BT601, LIMITED, Traits


class VirtualCamera:
    def __init__(self, traits: Traits) -> None:
        try:
            import pyvirtualcam
        except ImportError:
            raise VideoHEError("a virtual camera needs `pip install 'videohe[camera]'`") from None
        # What programs expect of a webcam. Some drivers cannot take rows of other lengths.
        width, height = traits.width + -traits.width % 4, traits.height + traits.height % 2
        self.traits = replace(
            traits.in_format("yuv420p"),
            width=width,
            height=height,
            color_range=LIMITED,
            colorspace=BT601,
        )
        self._conformer = Conformer(traits, self.traits)
        layout = pyvirtualcam.PixelFormat.I420
        try:
            self._camera = pyvirtualcam.Camera(width, height, float(traits.rate), fmt=layout)
        except (RuntimeError, ValueError) as error:
            cause = " ".join(str(error).split())
            raise VideoHEError(f"cannot start a virtual camera: {cause}") from None
        self.name: str = self._camera.device

    def write(self, frame: av.VideoFrame) -> None:
        try:
            self._camera.send(self._conformer.conform(frame).to_ndarray())
        except RuntimeError as error:
            raise VideoHEError(f"the virtual camera failed: {error}") from None

    def close(self) -> None:
        self._camera.close()

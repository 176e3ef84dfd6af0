"""Offers pictures to call software as if a camera took them."""

from dataclasses import replace

import av

from videohe.errors import VideoHEError
from videohe.matrices import BT601
from videohe.media.info import LIMITED, VideoInfo
from videohe.media.read.conform import Conformer


class VirtualCamera:
    def __init__(self, info: VideoInfo) -> None:
        try:
            import pyvirtualcam
        except ImportError:
            raise VideoHEError("a virtual camera needs `pip install 'videohe[camera]'`") from None
        # What programs expect of a webcam. Some drivers cannot take rows of other lengths.
        width, height = info.width + -info.width % 4, info.height + info.height % 2
        self.info = replace(
            info.in_format("yuv420p"),
            width=width,
            height=height,
            color_range=LIMITED,
            colorspace=BT601,
        )
        self._conformer = Conformer(info, self.info)
        layout = pyvirtualcam.PixelFormat.I420
        try:
            self._camera = pyvirtualcam.Camera(width, height, float(info.rate), fmt=layout)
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

from videohe.media import ebml
from videohe.media.ebml import element, number


def test_a_checksum_that_looks_like_a_video_element_is_not_taken_for_one():
    video = number(0xB0, 96)
    checksum = element(ebml.CHECKSUM, element(ebml.VIDEO, b"ab"))  # four bytes, as any CRC-32 has
    tracks = element(ebml.TRACKS, checksum + element(ebml.TRACK_ENTRY, element(ebml.VIDEO, video)))
    assert ebml.first_video(element(ebml.HEADER, b"") + element(ebml.SEGMENT, tracks)) == video

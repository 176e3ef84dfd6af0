"""The methods that are not one table, against NumPy, OpenCV, scikit-image and PyWavelets."""

import warnings

import cv2
import numpy as np
import pytest
import pywt
from scipy.ndimage import map_coordinates
from skimage import color
from skimage.filters import rank

import videohe
from tests.methods import equations
from tests.methods.pictures import PHOTOS, colour_photo, largest_difference, noise
from tests.scenes import blank_planes
from videohe._ext import spatial
from videohe.enhancer import enhance_image
from videohe.methods.registry import RULES
from videohe.picture.stages.contrast.wavelet import WaveletDenoiser
from videohe.planes import Coding, Planes

SHAPES = [(1, 9), (9, 1), (2, 2), (5, 3), (17, 33), (38, 71)]
CODINGS = [Coding(8), Coding(8, limited=True), Coding(10, limited=True), Coding(16)]
ROUNDING = 0.52  # the kernels work in single precision


def strided_noise(shape, coding, seed=0):
    """Return a view with a gap after each row, and with codes outside a limited range."""
    return noise((shape[0], shape[1] + 5), high=1 << coding.depth, seed=seed)[:, 2:-3]


def levels_of(plane, coding):
    codes = np.clip(plane, coding.black, coding.white).astype(float) - coding.black
    return np.floor(codes / coding.codes_per_level + 0.5).astype(int)


def within_range(values, source, coding):
    inside = (source >= coding.black) & (source <= coding.white)
    return np.where(inside, np.clip(values, coding.black, coding.white), source)


def distinctions(levels):
    """Rajagopal and Santhi, eqs. 14-16."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(levels, 1), (3, 3))
    return np.maximum(levels[..., None, None] - windows, 0).sum(axis=(2, 3))


def cdf_at_each(keys):
    return np.searchsorted(np.sort(keys), keys, side="right") / len(keys)


@pytest.mark.parametrize("image", [*PHOTOS.values(), *map(noise, SHAPES)])
def test_bhenm_is_bbhe_on_pixels_ordered_by_level_and_distinction(image):
    levels = image.astype(int)
    keys, m = levels * 2041 + distinctions(levels), int(levels.mean())
    expected = np.empty(image.shape)
    expected[levels <= m] = m * cdf_at_each(keys[levels <= m])
    expected[levels > m] = m + 1 + (254 - m) * cdf_at_each(keys[levels > m])
    assert largest_difference(videohe.equalize(image, "bhenm"), expected) <= ROUNDING


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_sub_bins_mix_this_frame_into_the_earlier_ones(shape, coding):
    frames = [strided_noise(shape, coding, seed) for seed in (1, 2)]
    curve, widths = np.arange(coding.levels, dtype=float), np.full(coding.levels, 30.0)
    memory, result = spatial.sub_bin_memory(coding), strided_noise(shape, coding)
    counts = np.zeros(memory.shape)
    for frame, weight, share in zip(frames, (1, 0.25), (0.75, 0.25), strict=True):
        spatial.apply_sub_bins(frame, result, coding, curve, widths, memory, weight, False)
        levels = levels_of(frame, coding)
        np.add.at(counts, (levels, distinctions(levels)), share)
    below = counts.cumsum(axis=1)
    cdf = below[levels, distinctions(levels)] / below[levels, -1]
    expected = within_range(frame - 30 * coding.codes_per_level * (1 - cdf), frame, coding)
    assert largest_difference(result, expected) <= ROUNDING


@pytest.mark.parametrize("radius", [1, 7, 127])
def test_lhe_agrees_with_scikit_image(radius):
    image = PHOTOS["camera"][::2, 100:380]
    theirs = rank.equalize(image, np.ones((2 * radius + 1,) * 2, bool))
    difference = videohe.equalize(image, f"lhe:radius={radius}").astype(int) - theirs
    assert set(np.unique(difference)) == {0, 1}  # it rounds down, and we to nearest


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_windows_give_each_pixels_rank(shape, coding):
    plane, result, radius = strided_noise(shape, coding, 1), strided_noise(shape, coding), 4
    levels, cdf = levels_of(plane, coding), np.empty(shape)
    for y, x in np.ndindex(shape):
        window = levels[max(y - radius, 0) : y + radius + 1, max(x - radius, 0) : x + radius + 1]
        cdf[y, x] = np.count_nonzero(window <= levels[y, x]) / window.size
    spatial.equalize_windows(plane, result, coding, radius, 0.75)
    equalized = coding.black + (coding.white - coding.black) * cdf
    expected = within_range(0.25 * plane + 0.75 * equalized, plane, coding)
    assert largest_difference(result, expected) <= ROUNDING


def tile_curves(image, limit, tiles):
    rows, columns = (np.arange(tiles + 1) * size // tiles for size in image.shape)
    curves = np.empty((tiles, tiles, 256))
    for y, x in np.ndindex(tiles, tiles):
        tile = image[rows[y] : rows[y + 1], columns[x] : columns[x + 1]]
        counts = np.bincount(tile.ravel(), minlength=256).tolist()
        curves[y, x] = list(equations.che(counts, limit).values())
    return curves


def blended(curves, image, centre=0.5):
    """Return CLAHE without any rounding. `centre` is where in its square a pixel lies."""
    places = zip(np.indices(image.shape), image.shape, strict=True)
    down, across = ((i + centre) * len(curves) / size - 0.5 for i, size in places)
    return map_coordinates(curves, [down, across, image], order=1, mode="nearest")


def tile_gaps(curves, image):
    """Return the most that neighbouring curves differ at each pixel's level: down, and across."""
    return (np.abs(np.diff(curves, axis=axis)).max(axis=(0, 1))[image] for axis in (0, 1))


TILE_ROUNDING = 0.5 + 3 / 128  # tables hold 1/128 of a code, and a blend rounds both its shares
COLUMN_WEIGHT = 1 / 512  # of a tile, since a column's weight has 8 bits


@pytest.mark.parametrize(("limit", "tiles"), [(2, 8), (4, 4), (40, 2)])
@pytest.mark.parametrize("photo", ["camera", "moon"])
def test_clahe_agrees_with_opencv(photo, limit, tiles):
    """Each may stray from the equations only as far as its own shortcuts explain."""
    image = np.kron(PHOTOS[photo], np.ones((3, 3), np.uint8))
    curves, side = tile_curves(image, limit, tiles), len(image) // tiles
    theirs = cv2.createCLAHE(limit, (tiles, tiles)).apply(image)
    ours = videohe.equalize(image, f"clahe:{limit=},{tiles=}")
    # OpenCV rounds twice, and deals the excess out in whole pixels, moving a CDF by up to 64.
    assert largest_difference(theirs, blended(curves, image, centre=0)) <= 1 + 64 * 255 / side**2
    # Our rows share a blend in batches of 1/48 of a tile, and take that of the middle row.
    down, across = tile_gaps(curves, image)
    allowed = TILE_ROUNDING + across * COLUMN_WEIGHT + down / 96
    assert (np.abs(ours - blended(curves, image)) <= allowed).all()
    assert np.abs(ours - theirs.astype(int)).mean() < 0.4


def test_clahe_is_che_on_each_tile_blended_bilinearly():
    image = PHOTOS["coins"][:100, :151]  # so low that each row has its own blend
    curves = tile_curves(image, 2, 3)
    _, across = tile_gaps(curves, image)
    difference = np.abs(videohe.equalize(image, "clahe:tiles=3") - blended(curves, image))
    assert (difference <= TILE_ROUNDING + across * COLUMN_WEIGHT).all()


def by_pywavelets(plane, rule, threshold):
    approximations, details = [plane.astype(float)], []
    for _ in range(3):
        approximation, bands = pywt.dwt2(approximations[-1], "db2", "symmetric")
        approximations.append(approximation)
        details.append(bands)
    limit = threshold * np.quantile(np.abs(details[0][2]), 0.5, method="higher") / 0.6745
    result = approximations.pop()
    for bands, finer in zip(details[::-1], approximations[::-1], strict=True):
        if rule == "semi-soft":
            kept = [pywt.threshold_firm(band, limit, 2 * limit) for band in bands]
        else:
            kept = [pywt.threshold(b, limit, rule.replace("semi-hard", "garrote")) for b in bands]
        result = pywt.idwt2((result, kept), "db2", "symmetric")[: len(finer), : finer.shape[1]]
    return result


@pytest.mark.parametrize("rule", RULES)
def test_dsihe_wavelet_agrees_with_pywavelets(rule):
    image = PHOTOS["coins"][:201, :255]
    expected = by_pywavelets(videohe.equalize(image, "dsihe"), rule, 2.5).clip(0, 255)
    result = videohe.equalize(image, f"dsihe-wavelet:rule={rule},threshold=2.5")
    assert largest_difference(result, expected) <= ROUNDING


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("shape", SHAPES[2:])
def test_the_denoiser_agrees_with_pywavelets_at_any_size(shape, coding):
    plane = strided_noise(shape, coding)
    expected = within_range(by_pywavelets(plane, "soft", 1), plane, coding)
    WaveletDenoiser("soft", 2).run(Planes(plane, (), coding), amount=0.5)
    assert largest_difference(plane, expected) <= 0.55


def test_denoising_brings_a_noisy_picture_nearer_the_clean_one():
    clean = PHOTOS["moon"].astype(float)
    noisy = np.random.default_rng(0).normal(clean, 8).clip(0, 255).round().astype(np.uint8)
    WaveletDenoiser("hard", 3).run(Planes(result := noisy.copy()), amount=1)
    assert np.std(result - clean) < 0.5 * np.std(noisy - clean)


@pytest.mark.parametrize("ranges", ["new", "own"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_mmbedhe_lab_agrees_with_scikit_image(dtype, ranges):
    white = np.iinfo(dtype).max
    image = colour_photo().astype(dtype) * (white // 255)
    result, analysis = enhance_image(image, videohe.Settings(method=f"mmbedhe-lab:ranges={ranges}"))
    # Our L* is good to about a 16-bit code, so a pixel so near a border may fall into either bin.
    lab = color.rgb2lab(image)
    lower, upper = (np.rint(lab[..., 0] * 2.55 + side / 257).astype(int) for side in (-1, 1))
    most, least = (np.bincount(bins.ravel(), minlength=256).cumsum() for bins in (lower, upper))
    counts = analysis.stats.counts  # and not theirs, since one pixel can make or unmake a valley
    assert ((least <= counts.cumsum()) & (counts.cumsum() <= most)).all()
    curve = np.vectorize(equations.mmbedhe_lab(counts.tolist(), ranges).get, [float])

    def errors(levels):
        moved = lab + ((curve(levels) - levels) / 2.55)[..., None] * [1, 0, 0]
        with warnings.catch_warnings(action="ignore"):  # of colours that leave the gamut
            return np.abs(result - color.lab2rgb(moved) * white).max(axis=2)

    # Beyond rounding, the tables into Lab and out of it cost up to a 16-bit code each.
    assert np.minimum(errors(lower), errors(upper)).max() <= 0.5 + 2 * white / 65535


def test_mmbedhe_lab_takes_grey_as_colour_without_chroma():
    grey = PHOTOS["dim"]
    as_colour = videohe.equalize(np.dstack([grey] * 3), "mmbedhe-lab")
    assert largest_difference(as_colour, videohe.equalize(grey, "mmbedhe-lab")[..., None]) <= 1


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_halved_chroma_is_the_mean_of_what_whole_chroma_becomes(shape, coding):
    def doubled(plane):
        return plane.repeat(2, 0).repeat(2, 1)[: shape[0], : shape[1]]

    half = ((shape[0] + 1) // 2, (shape[1] + 1) // 2)
    chroma = tuple(strided_noise(half, coding, seed) for seed in (1, 2))
    halved = Planes(strided_noise(shape, coding), chroma, coding)
    whole = Planes(halved.luma, tuple(map(doubled, chroma)), coding)
    results = blank_planes(halved), blank_planes(whole)
    for before, after in zip((halved, whole), results, strict=True):
        spatial.apply_lightness_curve(before, after, np.linspace(0, 1, 256) ** 1.1 * 255, False)
    np.testing.assert_array_equal(*map(spatial.lightness_histogram, (halved, whole)))
    np.testing.assert_array_equal(results[0].luma, results[1].luma)
    for small, large in zip(results[0].chroma, results[1].chroma, strict=True):
        padded = np.pad(large, [(0, size % 2) for size in shape], "edge")
        blocks = padded.reshape(half[0], 2, half[1], 2)
        unclipped = ((blocks > 0) & (blocks < (1 << coding.depth) - 1)).all(axis=(1, 3))
        assert (np.abs(small - blocks.mean(axis=(1, 3))) * unclipped).max() <= 1


def test_kernels_refuse_planes_that_do_not_fit():
    plane, coding = noise((8, 8)), Coding()
    with pytest.raises(ValueError, match="differ in size"):
        spatial.equalize_windows(plane, noise((8, 7)), coding, 2, 1)
    with pytest.raises(ValueError, match="contiguous"):
        spatial.equalize_windows(plane.T, plane.copy(), coding, 2, 1)
    with pytest.raises(ValueError, match="bands that fit"):
        spatial.wavelet_join(plane, spatial.wavelet_split(plane[:, :6]), coding, 1, "hard")
    with pytest.raises(ValueError, match="whole or halved"):
        spatial.lightness_histogram(Planes(plane, (noise((2, 2)),) * 2))

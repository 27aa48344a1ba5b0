# SPDX-License-Identifier: LGPL-2.1-or-later
"""Video as cameras deliver it: compressed, enlarged, masked or repeated, in light that changes."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pytest
from conftest import adaptive, pan, part, photograph

from arrays import blur_frames, floats, normal, rms, rounded
from camera import Camera, Footage, shoot
from cameras import VIDEO
from compression import Codec
from footage import Layout
from quality_data import planes_psnr
from quality_filters import element_on_planes
from quality_streams import fixed_camera, grid_strength, through_spp, watch


def decibels(error, other):
    return 20 * np.log10(rms(error) / rms(other))


def in_grey(luma, properties):
    (output,), sigma = element_on_planes(Layout("GRAY8"), [rounded(luma)], f"method=adaptive {properties}")
    return floats(output), sigma


def blurred_noise(rng, shape, blur, sigma):
    noise = blur_frames(normal(rng, *shape), blur)
    return sigma * noise / noise.std()


@lru_cache(maxsize=1)
def watched(camera):
    return watch(rounded(pan("astronaut", 1, lens=0.5, size=(288, 192))), fixed_camera(camera, 25))


@pytest.mark.parametrize("settings", ["effort=full", "effort=fast"])
@pytest.mark.parametrize("camera", ["Night, H.264 CRF 28", "Night, H.265 CRF 28", "Day, H.264 CRF 28"])
def test_a_fixed_camera_is_averaged_across_key_frames(camera, settings, target):
    """Where nothing moves, the plain mean of all frames is the most that averaging can give."""
    scene = watched(camera)
    noisy, clean = floats(scene.footage.noisy[0]), scene.footage.clean[0]
    output = adaptive(scene.footage, f"lambda=0 {settings}")[0][0]
    still = ~scene.things.any(0)
    ours, best = (
        decibels((noisy - clean)[-20:, still], (luma - clean)[-20:, still])
        for luma in (output, noisy.mean(0))
    )
    target("share of the plain mean's gain", ours / best, low=0.55)
    _, things, wake = scene.gains(output)
    assert things > 0 and wake > 0


@pytest.mark.parametrize("held", [2, 8, 40])
def test_noise_that_is_repeated_is_not_taken_as_averaged(rng, held, effort, target):
    """Each of six frames is held, with a clock ticking in its corner."""
    clean = pan("astronaut", 1, lens=0.7)[..., 1]
    noisy = clean + blurred_noise(rng, (6, *clean.shape[1:]), 0.6, 5)
    repeated = noisy.repeat(held, 0)
    repeated[:, 0, 0] = np.arange(len(repeated))
    (once, _), (often, sigma) = (in_grey(clip, f"lambda=0 {effort}") for clip in (noisy, repeated))
    assert 0.75 < sigma / 5 < 1.33
    target("dB lost", decibels((often[-1] - clean)[:, 8:], (once[-1] - clean)[:, 8:]), high=1)


def test_a_frozen_part_keeps_its_average_while_the_rest_goes_on(rng, effort, target):
    """Too much changes for the changed blocks to be filtered apart."""
    clean = pan("astronaut", 1, lens=0.7)[..., 1]
    noisy = clean + blurred_noise(rng, (50, *clean.shape[1:]), 0.6, 5)
    noisy[10:, :, :96] = noisy[9, :, :96]
    error = (in_grey(noisy, f"lambda=0 {effort}")[0] - clean)[:, :, :80]
    target("dB lost", decibels(error[-1], error[9]), high=1)


def loss_from_pasting(rng, effort):
    """In dB: a clean inset that comes after ten noisy frames, against one that is there from the start."""
    clean = pan("astronaut", 1, lens=0.7)[..., 1]
    noisy = clean + blurred_noise(rng, (50, *clean.shape[1:]), 0.6, 5)
    inset, errors = rounded(pan("chelsea", 1)[0, :, :96, 1]), []
    for first in (10, 0):
        noisy[first:, :, :96] = inset
        errors.append((in_grey(noisy, f"lambda=0 {effort}")[0][-1, :, :96] - inset)[:, :80])
    return decibels(*errors)


def test_a_clean_picture_that_is_pasted_in_is_not_taken_for_frozen_noise(rng, effort):
    assert loss_from_pasting(rng, effort) < 0.5


def test_a_pasted_picture_does_well_with_any_draw_of_the_noise(effort):
    losses = [loss_from_pasting(np.random.default_rng(seed), effort) for seed in range(8)]
    assert np.mean(losses) < 0.5 and max(losses) < 0.8


@pytest.mark.parametrize("width", [88, 96, 104])
def test_a_clean_inset_keeps_its_brightness(rng, width, effort):
    """Its lack of noise must not make the noise beside it pass for a change of light."""
    clean = pan("astronaut", 1, lens=0.7)[..., 1]
    noisy = clean + blurred_noise(rng, (50, *clean.shape[1:]), 0.6, 5)
    noisy[..., :width] = pan("chelsea", 1)[0, :, :width, 1]
    brightness = in_grey(noisy, f"lambda=0 {effort}")[0][20:, :, : width - 16].mean((1, 2))
    assert np.abs(np.diff(brightness)).max() < 0.02


def test_frames_that_nearly_repeat_score_as_exact_repeats(rng, effort):
    clean = pan("astronaut", 16, lens=0.7)[..., 1]
    exact = rounded(clean + 6 * normal(rng, *clean.shape)).repeat(2, 0)
    errors = [
        (in_grey(clip, f"lambda=0 {effort}")[0] - clean.repeat(2, 0))[16:]
        for clip in (exact + 0.7 * normal(rng, *exact.shape), exact)
    ]
    assert decibels(*errors) < 1


@pytest.mark.parametrize("change", ["drift", "jump", "hunting"])
def test_a_change_of_exposure_keeps_the_average(rng, change, effort, target):
    time = np.arange(48)
    gains = {"drift": 1.004**time, "jump": 1 + 0.15 * (time > 40), "hunting": 1 + 0.05 * np.sin(time)}
    steady = 0.8 * pan("astronaut", 48, lens=0.7)[..., 1] + 10
    noise = blurred_noise(rng, steady.shape, 0.6, 4)
    errors = [
        (in_grey(clean + noise, f"lambda=0 {effort}")[0] - clean)[41:]
        for clean in (steady * gains[change][:, None, None], steady)
    ]
    target("dB lost", decibels(*errors), high=1)


@pytest.mark.parametrize("gain", [0.7, 0.78, 1.22, 1.4])
@pytest.mark.parametrize("sigma", [2, 6])
def test_a_large_jump_of_exposure_is_no_cut(rng, gain, sigma, effort):
    """What noise is left in the average grows with the gain."""
    steady = 0.65 * pan("astronaut", 36, lens=0.7)[..., 1] + 10
    jumping, noise = steady.copy(), blurred_noise(rng, steady.shape, 0.6, sigma)
    jumping[31:] *= gain
    errors = [(in_grey(c + noise, f"lambda=0 {effort}")[0] - c)[31:] for c in (jumping, steady)]
    assert decibels(*errors) < 20 * np.log10(max(gain, 1)) + 1


@pytest.mark.parametrize("gain", [0.75, 1.3])
def test_a_cut_that_keeps_the_shading_is_no_jump_of_exposure(rng, gain, effort):
    shading = np.linspace(40, 170, 256)
    old, new = (blurred_noise(rng, (1, 192, 256), 0.7, 4) for _ in range(2))
    clean = np.concatenate([(shading + old).repeat(20, 0), gain * (shading + new)])
    output, _ = in_grey(clean + 3 * normal(rng, *clean.shape), f"lambda=0 {effort}")
    ghost = ((output - clean)[-1] * old).sum() / np.square(old).sum()
    assert abs(ghost) < 0.03


@pytest.mark.parametrize("format_name", ["I420", "GBR"])
def test_a_jump_of_exposure_keeps_the_average_in_colour_but_not_lost_colours(rng, format_name, effort):
    scene = 0.7 * pan("astronaut", 22, lens=0.7)
    grey = scene.mean(3, keepdims=True)
    scene = grey + 0.3 * (scene - grey)
    psnr, end = {}, slice(-2, None)
    for name, later in (("brighter", scene[20:]), ("night mode", grey[20:].repeat(3, 3))):
        footage = shoot(rng, np.concatenate([scene[:20], 1.3 * later]), Camera(6, Layout(format_name)))
        anew = Footage(footage.layout, part(footage.noisy, end), part(footage.clean, end))
        outputs = [adaptive(f, f"lambda=0 {effort}")[0] for f in (footage, anew)]
        psnr[name] = [planes_psnr(part(output, end), anew.clean) for output in outputs]
    assert psnr["brighter"][0] > psnr["brighter"][1] + 1
    assert psnr["night mode"][0] == pytest.approx(psnr["night mode"][1], abs=0.1)


def test_a_faint_scene_that_is_too_fast_to_follow_leaves_no_ghost(rng, effort):
    wide = np.tile(photograph("astronaut", 0.7), (1, 2, 1))
    scene = 92 + 0.08 * np.stack([wide[40:232, 60 * i :][:, :256] for i in range(12)])
    footage = shoot(rng, scene, Camera(8, Layout("I420")))
    errors = [
        (adaptive(footage, f"lambda=0 {effort} {more}")[0][0] - footage.clean[0])[4:]
        for more in ("", "temporal=0")
    ]
    assert decibels(*errors) < 0.3


@pytest.mark.parametrize("gain", [0.85, 1.15])
def test_a_jump_of_exposure_shows_at_once_in_shadows_and_highlights(rng, gain, effort):
    clean = 0.8 * pan("astronaut", 17, lens=0.7)[..., 1] + 10
    clean[-1] *= gain
    output, _ = in_grey(clean + blurred_noise(rng, clean.shape, 0.6, 4), f"lambda=0 {effort}")
    by_brightness = (output - clean)[-1].ravel()[clean[-1].argsort(None)]
    assert np.abs(by_brightness.reshape(4, -1).mean(1)).max() < 0.4


@pytest.mark.parametrize("step", [-20, 4, 8, 12, 28])
@pytest.mark.parametrize("share", [0.25, 0.4, 0.5])
def test_a_lamp_on_part_of_the_picture_is_no_change_of_exposure(rng, share, step, effort):
    clean = 0.6 * pan("astronaut", 21, lens=0.7)[..., 1] + 40
    lit, rows = clean.copy(), int(share * clean.shape[1])
    lit[-1, :rows] += step
    noise = blurred_noise(rng, clean.shape, 0.6, 4)
    errors = [(in_grey(c + noise, f"lambda=0 {effort}")[0] - clean)[-1, rows + 16 :] for c in (lit, clean)]
    assert decibels(*errors) < 1


@pytest.mark.parametrize("sigma", [1, 1.5, 3, 8])
def test_a_plain_wall_is_not_taken_for_a_run_of_cuts(rng, sigma, effort):
    footage = shoot(rng, np.full((30, 144, 208, 3), 100, np.float32), Camera(sigma, Layout("I420")))
    flickers = [
        rms(np.diff(floats(adaptive(footage, f"lambda=0 {effort} {more}")[0][0][10:]), axis=0))
        for more in ("", "temporal=0")
    ]
    assert flickers[0] < 0.5 * flickers[1]


@pytest.mark.parametrize("sigma", [1, 1.5, 3])
def test_a_plain_wall_s_first_frames_are_no_cuts(rng, sigma, effort):
    """`lookahead` never averages across a cut, so one would leave the frame before it as it was.
    At full strength, the faintest noise can be gone either way."""
    footage = shoot(rng, np.full((6, 144, 208, 3), 100, np.float32), Camera(sigma, Layout("I420")))
    ahead, plain = (adaptive(footage, f"lambda=0 alpha=0.5 {effort} lookahead={n}")[0][0] for n in (4, 0))
    assert (ahead != plain)[:2].any((1, 2)).all()


@pytest.mark.parametrize("blur", [1, 1.5, 2])
def test_enlarged_noise_is_read_and_calmed(rng, blur, effort):
    noisy = 128 + blurred_noise(rng, (30, 128, 128), blur, 6)
    output, sigma = in_grey(noisy, effort)
    assert 0.75 < sigma / 6 < 1.33
    assert rms(np.diff(output[10:], axis=0)) < 0.35 * rms(np.diff(noisy[10:], axis=0))


@pytest.mark.parametrize("size", [(200, 120), (196, 116)])
def test_edges_that_cut_through_blocks_are_cleaned_like_the_others(rng, size, effort, target):
    """As the lower edge of 1080p does."""
    error = in_grey(100 + blurred_noise(rng, (40, *size[::-1]), 0.6, 6), f"lambda=0 {effort}")[0][10:] - 100.0
    target("share of the noise left", max(rms(error[:, -4:]), rms(error[..., -4:])) / 6, high=0.125)


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "grass"])
@pytest.mark.parametrize("blur, sigma", [(0.3, 8), (0.3, 14), (0.7, 5), (0.7, 8)])
def test_a_scene_that_comes_to_rest_gets_as_clean_as_one_that_never_moved(rng, name, blur, sigma, effort, target):
    photo, noise = pan(name, 1, lens=0.7)[0, :96, :, 1], blurred_noise(rng, (300, 96, 96), blur, sigma)
    moved = np.stack([photo[:, max(40 - 2 * frame, 0) :][:, :96] for frame in range(300)])
    errors = [in_grey(clip + noise, f"lambda=0 {effort}")[0][-60:] - moved[-1] for clip in (moved, moved[-1])]
    target("dB lost", decibels(*errors), high=0.6)


@pytest.mark.parametrize("corner", [(128, 96), (53, 71)])
def test_a_window_in_a_plain_screen_is_cleaned_as_it_is_alone(rng, corner, effort, target):
    window = 80 + blurred_noise(rng, (30, 64, 64), 0.6, 6)
    screen, place = np.full((30, 240, 320), 16.0), np.s_[:, corner[1] : corner[1] + 64, corner[0] : corner[0] + 64]
    screen[place] = window
    inside, alone = in_grey(screen, effort)[0][place], in_grey(window, effort)[0]
    target("dB lost", decibels(inside[20:] - 80, alone[20:] - 80), high=1)


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "grass"])
def test_a_sharp_grey_picture_in_a_quiet_mosaic_is_cleaned_as_it_is_alone(rng, name, effort, target):
    """Neither colour nor a soft lens helps to tell its texture from change."""
    views = [pan(each, 1, size=(320, 240))[..., 1] for each in (name, "chelsea", "grass", "astronaut")]
    tiles = [view + sigma * normal(rng, 16, 240, 320) for view, sigma in zip(views, (8, 2, 2, 2))]
    inside, alone = (in_grey(clip, effort)[0][8:, :240, :320] for clip in (np.block([tiles[:2], tiles[2:]]), tiles[0]))
    target("dB lost", decibels(inside - views[0], alone - views[0]), high=2)


@pytest.mark.parametrize("crop", [0, 4], ids=["aligned", "cropped"])
@pytest.mark.parametrize("codec", [Codec("h264", 30), Codec("mpeg4", 12)], ids=lambda c: c.name)
@pytest.mark.parametrize("name", ["astronaut", "chelsea"])
def test_a_codec_s_marks_are_removed(rng, name, codec, crop, effort, target):
    footage = shoot(rng, pan(name, 12, speed=3), Camera(0, VIDEO, codec=codec, crop=crop))
    output, _ = adaptive(footage, f"lambda=0 {effort}")
    peers = [through_spp(footage.noisy, strength) for strength in (3, 6)]
    before, ours, *theirs = (planes_psnr(p, footage.clean) for p in (footage.noisy, output, *peers))
    target("dB gained", ours - before, low=0)
    target("share of spp's gain", (ours - before) / (max(theirs) - before), low=0.5)
    on_grid = [grid_strength(planes[0][:, crop:, crop:]) for planes in (output, footage.noisy)]
    assert on_grid[0] < 1.01 * on_grid[1]


def test_coloured_blotches_from_a_codec_are_weaker(rng, effort):
    camera = replace(fixed_camera("Night, H.264 CRF 28", 10), chroma_filter=5, chroma_gain=1.2)
    footage = shoot(rng, pan("astronaut", 40, lens=0.7), camera)
    output, _ = adaptive(footage, effort)
    before, after = ((np.stack(p[1:]) - np.stack(footage.clean[1:]))[:, 30:] for p in (footage.noisy, output))
    assert decibels(before, after) > 3


@pytest.mark.parametrize("corner", [(0, 0), (200, 200)])
def test_fine_texture_in_a_clean_grey_still_is_kept(corner, effort):
    still = rounded(pan("grass", 1, size=(256, 256), corner=corner)[..., 0])
    assert planes_psnr([in_grey(still, f"lambda=0 {effort}")[0]], [still]) >= 38


def test_colours_do_not_bleed_in_a_thumbnail(rng, target):
    """Each of its two sample blocks holds an edge."""
    colours = floats(np.array([[[190, 70, 60], [70, 170, 80]], [[60, 80, 180], [200, 200, 190]]]))
    scene = colours[(np.arange(24) >= 8) * 1][:, (np.arange(32) >= 16) * 1]
    camera = Camera(1.5, VIDEO, codec=Codec("h264", 8))
    footage = shoot(rng, blur_frames(scene[None].repeat(6, 0), 0.4), camera)
    output, _ = adaptive(footage)
    target("dB gained", planes_psnr(output, footage.clean) - planes_psnr(footage.noisy, footage.clean), low=0)

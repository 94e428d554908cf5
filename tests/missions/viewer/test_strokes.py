import numpy as np
import pygame
import pytest

from missions.viewer.draw import marks, strokes


def ink(draw):
    """How much of each pixel of a 100 × 80 part of a larger white surface is covered, and of all the rest."""
    whole = pygame.Surface((140, 120), depth=32)
    whole.fill("white")
    draw(whole.subsurface((20, 20, 100, 80)))
    cover = 1 - pygame.surfarray.array3d(whole)[..., 1] / 255
    return cover[20:120, 20:100], cover.sum() - cover[20:120, 20:100].sum()


def centroid(cover):
    return (np.indices(cover.shape) * cover).sum(axis=(1, 2)) / cover.sum() + 0.5


@pytest.mark.parametrize("seed", range(12))
def test_a_stroke_covers_its_length_times_its_width_about_its_middle(seed):
    random = np.random.default_rng(seed)
    middle, angle, width = random.uniform(38, 42, 2), random.uniform(0, 2 * np.pi), random.uniform(1, 3)
    half = 30 * np.array([[np.cos(angle), np.sin(angle)]])
    cover, _ = ink(lambda surface: strokes.segments(surface, middle - half, middle + half, (0, 0, 0), width))
    assert cover.sum() == pytest.approx(60 * width, rel=0.06)
    assert centroid(cover) == pytest.approx(middle, abs=0.7)


def test_strokes_stay_within_their_surface_however_many_and_long():
    starts, ends = np.random.default_rng(0).uniform(-300, 400, (2, 5000, 2))
    cover, outside = ink(lambda surface: strokes.segments(surface, starts, ends, (0, 0, 0), 2.0))
    assert cover.mean() > 0.5 and outside == pytest.approx(0, abs=1e-9)


def test_a_disc_lies_between_pixels_and_covers_its_area():
    cover, _ = ink(lambda surface: marks.discs(surface, np.array([[30.25, 40.75]]), 5.0, [(0, 0, 0)]))
    assert cover.sum() == pytest.approx(25 * np.pi, rel=0.02)
    assert centroid(cover) == pytest.approx([30.25, 40.75], abs=0.05)

"""Generated objects that are far from round and yet one: fibres, and bodies with limbs."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage.measure import label

from training.instances.noise import SIDE, field, log_uniform


def strand(pen, rng, start, heading, length, widths, bend):
    """Draws a wandering line whose half-width passes through `widths`, and returns its end."""
    along = np.linspace(0, 1, int(length) + 2)
    turns = np.interp(along, np.linspace(0, 1, 6), rng.normal(0, bend, 6).cumsum())
    path = start + np.exp(1j * (heading + turns)).cumsum()
    halves = np.interp(along, np.linspace(0, 1, len(widths)), widths)
    for place, half in zip(path, halves, strict=True):
        pen.circle((place.real, place.imag), half, fill=1)
    return path[-1]


def fibre(pen, rng, centre, radius):
    half, length = radius * log_uniform(rng, 0.07, 0.8), rng.uniform(0.3, 0.8) * SIDE
    heading = rng.uniform(0, 2 * np.pi)
    for way in heading, heading + np.pi:
        widths = half * np.exp(rng.normal(0, 0.12, 4) * [0, 1, 1, 1])
        strand(pen, rng, centre, way, length, widths, rng.uniform(0, 0.7))


def creature(pen, rng, centre, radius):
    """An animal, a hand, a neuron or a dendrite."""
    body = radius * rng.uniform(0.7, 1.1, 3)
    length, heading = radius * rng.uniform(0.2, 2.8), rng.uniform(0, 2 * np.pi)
    ends = centre, strand(pen, rng, centre, heading, length, body, 0.1)
    for _ in range(rng.integers(3, 8)):
        end = rng.integers(2)
        way = heading + np.pi * (1 - end) + rng.uniform(-2, 2)
        limb = log_uniform(rng, 0.09, 0.45) * np.exp(rng.normal(0, 0.22, 4))
        widths = radius * np.r_[rng.uniform(0.4, 0.9), limb[0] * 1.4, limb[1:]]
        strand(pen, rng, ends[end], way, radius * rng.uniform(1.8, 4.2), widths, 0.3)


def sprawl(rng, radius):
    """A few objects that do not touch: ids, and a level that is 0 deep inside and 1 on the edge."""
    if rng.random() < 0.15:
        # A part of an object that is far larger than the scene.
        inside = field(rng, SIDE) > rng.choice([-9, -1])
        inside[SIDE // 2, SIDE // 2] = True
        return label(inside), np.float32(~inside)
    draw, ids = fibre if rng.random() < 0.35 else creature, np.zeros((SIDE, SIDE), np.int32)
    for number in range(1, 8):
        canvas = Image.new("L", (SIDE, SIDE))
        draw(ImageDraw.Draw(canvas), rng, complex(*rng.uniform(0.1, 0.9, 2)) * SIDE, radius)
        inside = np.asarray(canvas) > 0
        if not ids[ndimage.maximum_filter(inside, 5)].any():
            ids[inside] = number
    depth = ndimage.distance_transform_edt(ids > 0)
    return ids, np.float32(1 - depth / depth.max())

"""An animation of a reader's steps. Its frames are screenshots, with the pointer drawn in."""

import io

import numpy as np
from PIL import Image, ImageDraw

from docs.tutorials.steps import Reader

ARROW = np.array([(0, 0), (0, 25), (6, 19), (11, 29), (15, 27), (10, 18), (18, 18)])
WIDTH = 960


def screenshot(part):
    return Image.open(io.BytesIO(part.screenshot(animations="disabled"))).convert("RGB")


class FilmedReader(Reader):
    """Each frame lasts a fixed time, so the film says nothing about speed."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.frames, self.milliseconds, self.pointer = [], [], (640, 720)

    def shoot(self, screen, milliseconds):
        frame = screen.copy()
        ImageDraw.Draw(frame).polygon((ARROW + self.pointer).ravel().tolist(), "white", "black", 2)
        frame.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        self.frames.append(frame)
        self.milliseconds.append(milliseconds)

    def drag(self, points):
        self.rest()
        screen, (first, *rest) = screenshot(self.page), self.locate(points)
        self.shoot(screen, 300)
        for place in np.linspace(self.pointer, first, 9)[1:]:
            self.pointer = place
            self.shoot(screen, 45)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for point in rest:
            for place in np.linspace(self.pointer, point, 4)[1:]:
                self.pointer = place
                self.page.mouse.move(*place.tolist())
                self.shoot(screenshot(self.page), 70)
        self.page.mouse.up()
        self.rest()
        self.shoot(screenshot(self.page), 600)

    def look(self, name):
        super().look(name)
        self.shoot(screenshot(self.page), 1400)

    def save(self, path):
        first, *rest = self.frames
        first.save(
            path,
            save_all=True,
            append_images=rest,
            duration=self.milliseconds,
            quality=75,
            minimize_size=True,
        )

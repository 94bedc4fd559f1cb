"""Labels beside points, which keep clear of the points, of lines and of each other."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from epibubble.figures.style import MUTED
from epibubble.model.checks import Floats

_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (-1, 0), (0, -1), (-1, -1), (1, -1), (-1, 1))
# In points.
_DISTANCES = (8, 18, 30, 44, 60, 80, 105)
_MARKER_RADIUS = 5.5
_CLEARANCE = 1.5


class PointLabels(Artist):
    """Moves its labels each time it is drawn, since only then is the size of the Axes known.

    Earlier labels get the better places. One for which there is no room is left out.
    """

    zorder = -1  # before the labels themselves

    def __init__(
        self, ax: Axes, labels: Sequence[tuple[float, float, str]], lines: Sequence[Line2D] = ()
    ) -> None:
        super().__init__()
        self._ax, self._lines = ax, lines
        self._labels = [_annotation(ax, x, y, text) for x, y, text in labels]
        self.set_in_layout(False)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        point = float(np.asarray(renderer.points_to_pixels(1.0)))
        centres = [self._ax.transData.transform(label.xy) for label in self._labels]
        taken = [Bbox([centre, centre]).padded(_MARKER_RADIUS * point) for centre in centres]
        others = [text for text in self._ax.texts if text not in self._labels]
        taken += [each.get_window_extent(renderer) for each in (*others, self._ax.legend_) if each]
        paths = [line.get_transform().transform_path(line.get_path()) for line in self._lines]
        for label, centre in zip(self._labels, centres, strict=True):
            label.set_visible(False)
            size = _size(label, renderer)
            for distance, box in _places(centre, size, point):
                clear = box.padded(_CLEARANCE * point)
                if (
                    all(self._ax.bbox.contains(*corner) for corner in clear.get_points())
                    and not any(clear.overlaps(other) for other in taken)
                    and (distance > _DISTANCES[0] or _is_nearest(centre, box, centres, point))
                    and not any(path.intersects_bbox(clear, filled=False) for path in paths)
                ):
                    label.set(position=tuple((box.p0 - centre) / point), visible=True)
                    if label.arrow_patch:
                        label.arrow_patch.set_visible(distance > _DISTANCES[0])
                    taken.append(box)
                    break


def _annotation(ax: Axes, x: float, y: float, text: str) -> Annotation:
    leader = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 5}
    label = ax.annotate(
        text, (x, y), (0, 0), textcoords="offset points", size=9, va="bottom", arrowprops=leader
    )
    label.set_in_layout(False)
    return label


def _size(label: Annotation, renderer: RendererBase) -> tuple[float, float]:
    """The size of the text alone: an annotation's own extent takes in its leader."""
    label.set_visible(True)
    box = Text.get_window_extent(label, renderer)
    label.set_visible(False)
    return box.width, box.height


def _is_nearest(centre: Floats, box: Bbox, centres: Sequence[Floats], point: float) -> bool:
    """Whether a label with no leader plainly belongs to this point and no other."""

    def gap(to: Floats) -> float:
        return math.dist(to, np.clip(to, box.p0, box.p1))

    own = gap(centre) + _MARKER_RADIUS * point
    return all(gap(other) > own for other in centres if other is not centre)


def _places(
    centre: Floats, size: tuple[float, float], point: float
) -> Iterator[tuple[float, Bbox]]:
    """Boxes of `size` around a centre, nearest first."""
    for distance in _DISTANCES:
        for across, up in _DIRECTIONS:
            reach = distance * point
            if distance > _DISTANCES[0]:
                reach /= math.hypot(across, up)
            left = centre[0] + across * reach + (across - 1) * size[0] / 2
            bottom = centre[1] + up * reach + (up - 1) * size[1] / 2
            yield distance, Bbox.from_bounds(left, bottom, *size)

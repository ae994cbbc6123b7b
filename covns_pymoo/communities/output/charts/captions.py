"""Where the labels of groups stand in the alluvial diagram: never over another label, or another group."""

from collections.abc import Iterable
from typing import NamedTuple

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.view import Group

ROOM_FOR_IDS = 45  # pixels of a column, from which each box gets its id
LOWEST_BOX = 0.7  # of a line of text


class _Box(NamedTuple):
    group: Group
    x: float
    top: float

    @property
    def middle(self) -> float:
        return self.top + len(self.group.members) / 2


class BoxLabels:
    """`groups` and the `tops` of their boxes are by graph, and `width` is that of a box."""

    def __init__(
        self,
        columns: Columns,
        groups: dict[int, list[Group]],
        tops: dict[int, dict[int, float]],
        width: float,
        nodes_per_pixel: float,
    ) -> None:
        self._columns, self._width = columns, width
        self._line = d.FONT_PIXELS * nodes_per_pixel
        self._boxes = {
            x: [_Box(group, x, tops[k][group.id]) for group in groups[k]] for k, x in columns.places.items()
        }
        everywhere = (box for own in self._boxes.values() for box in own)
        self._tall = [box for box in everywhere if len(box.group.members) >= LOWEST_BOX * self._line]
        self.placed: list[d.Label] = []

    def in_the_margin(self, captions: dict[int, str]) -> dict[int, str]:
        """Place the captions of the first column's groups. Gives those whose boxes are tall enough."""
        boxes = [box for box in self._tall if box.x == 0]
        self.placed += [
            self._columns.label(box.middle, captions[box.group.id], -self._width / 2) for box in boxes
        ]
        return {box.group.id: captions[box.group.id] for box in boxes}

    def beside_the_boxes(self, labelled: Iterable[int]) -> None:
        """Any other group gets its id at its first box with room. Wide columns repeat all ids."""
        labelled, repeats = set(labelled), self._columns.pixels_each >= ROOM_FOR_IDS
        for box in self._tall:
            if (
                box.x > 0
                and (repeats or box.group.id not in labelled)
                and self._place(str(box.group.id), box)
            ):
                labelled.add(box.group.id)

    def _place(self, text: str, box: _Box) -> bool:
        """Put a label to the right of a box, if it fits there."""
        x, y = box.x + 0.75 * self._width, box.middle
        reach = (d.text_pixels(text) + 4) / self._columns.pixels_each
        end = x + reach
        crossed = (own for at, own in self._boxes.items() if box.x < at < end + self._width / 2)
        covers_a_group = any(
            other.group.id != box.group.id and 0 <= y - other.top <= len(other.group.members)
            for own in crossed
            for other in own
        )
        covers_a_label = any(
            abs(other.x - x) < reach and abs(other.y - y) < self._line for other in self.placed
        )
        if end > self._columns.axis.end + 0.01 or covers_a_group or covers_a_label:
            return False
        self.placed.append(d.Label(x, y, text, "left"))
        return True

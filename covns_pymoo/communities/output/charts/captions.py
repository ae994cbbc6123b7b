"""Where the names of groups stand in the alluvial diagram: never over another label, or another group."""

from typing import NamedTuple

from covns_pymoo.communities.output.charts import drawing as d
from covns_pymoo.communities.output.charts.columns import Columns
from covns_pymoo.communities.output.charts.view import Group, View

ROOM_FOR_IDS = 45  # pixels of a column, from which each box gets its id
LOWEST_BOX = 0.7  # of a line of text
MOST_IN_LEGEND = 8


class _Box(NamedTuple):
    group: Group
    x: float
    top: float

    @property
    def middle(self) -> float:
        return self.top + len(self.group.members) / 2


class Captions:
    """`groups` and the `tops` of their boxes are by graph, and `width` is that of a box."""

    def __init__(
        self,
        view: View,
        columns: Columns,
        groups: dict[int, list[Group]],
        tops: dict[int, dict[int, float]],
        width: float,
        nodes_per_pixel: float,
    ) -> None:
        self._view, self._columns, self._width = view, columns, width
        self._line = d.FONT_PIXELS * nodes_per_pixel
        self._boxes = {
            x: [_Box(group, x, tops[k][group.id]) for group in groups[k]] for k, x in columns.places.items()
        }
        self._placed: list[tuple[d.Label, float]] = []  # each with its right end
        self._captioned: set[int] = set()

    def labels(self) -> list[d.Label]:
        """A group gets its caption in the margin, or at its first box with room. Wide columns repeat ids."""
        columns, everywhere = self._columns, (box for own in self._boxes.values() for box in own)
        boxes = [box for box in everywhere if len(box.group.members) >= LOWEST_BOX * self._line]
        for box in boxes:
            caption, edge = self._view.caption(box.group), -self._width / 2
            if columns.margin and box.x == 0:
                self._placed.append((columns.label(box.middle, caption, edge), edge))
                self._captioned.add(box.group.id)
            elif box.group.id not in self._captioned and self._place(caption, box):
                self._captioned.add(box.group.id)

        labelled = set(self._captioned)
        for box in boxes:
            is_repeated = columns.pixels_each >= ROOM_FOR_IDS and box.x > 0
            if (box.group.id not in labelled or is_repeated) and self._place(str(box.group.id), box):
                labelled.add(box.group.id)
        return [label for label, _ in self._placed]

    def legend(self) -> list[tuple[str, str]]:
        """The groups that have a name, for which `labels` found no room."""
        drawn = {box.group.id: box.group for own in self._boxes.values() for box in own}
        left = [
            group for id, group in drawn.items() if id in self._view.group_names and id not in self._captioned
        ]
        return [(self._view.caption(group), self._view.color(group.id)) for group in left[:MOST_IN_LEGEND]]

    def _place(self, text: str, box: _Box) -> bool:
        """Put a label to the right of a box, if it fits there."""
        x, y = box.x + 0.75 * self._width, box.middle
        end = x + (d.text_pixels(text) + 4) / self._columns.pixels_each
        crossed = (own for at, own in self._boxes.items() if box.x < at < end + self._width / 2)
        covers_a_group = any(
            other.group.id != box.group.id and 0 <= y - other.top <= len(other.group.members)
            for own in crossed
            for other in own
        )
        covers_a_label = any(
            x < right and other.x < end and abs(other.y - y) < self._line for other, right in self._placed
        )
        if end > self._columns.axis.end + 0.01 or covers_a_group or covers_a_label:
            return False
        self._placed.append((d.Label(x, y, text, "left"), end))
        return True

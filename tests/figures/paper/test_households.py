import numpy as np
import pytest

from epibubble.census.builtin import NAMES
from epibubble.figures.paper.households import draw_households
from epibubble.figures.sheet import Sheet
from epibubble.figures.style import styled
from epibubble.policy.inputs import build_scenario
from tests.figures.reading import legible_words


@pytest.mark.parametrize("population", NAMES)
def test_figure_one_shows_the_table_and_its_inset_hides_nothing(population):
    scenario, sheet = build_scenario(population, {}), Sheet()
    with styled():
        draw_households(sheet, scenario.households, scenario.settings())
        sheet.settle()
    assert ("estimated" in legible_words(sheet.figure)) == scenario.settings()["estimated"]
    sizes, workers = sheet.figure.axes[:2]
    size, share = sizes.lines[0].get_data()
    assert size @ share == pytest.approx(scenario.households.mean_size)
    assert np.allclose(workers.collections[0].get_array().sum(axis=0).compressed(), 1)
    (inset,) = sizes.child_axes
    assert inset.get_yscale() == "log"
    curve = sizes.transData.transform_path(sizes.lines[0].get_path())
    assert not curve.intersects_bbox(inset.get_tightbbox(), filled=False)

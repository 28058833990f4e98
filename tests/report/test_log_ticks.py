import pytest
from matplotlib.figure import Figure

from harlab.report.drawing import png, styled


@pytest.mark.parametrize("values", [(1, 1000), (2, 7), (1e-9, 1)])
def test_a_logarithmic_axis_shows_numbers(values):
    @styled
    def draw():
        figure = Figure()
        figure.subplots().loglog(values, values)
        return figure

    png(figure := draw())
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        labels = [label.get_text() for label in axis.get_ticklabels(which="both") if label.get_text()]
        assert labels
        assert all(float(label.replace("\N{MINUS SIGN}", "-")) > 0 for label in labels)

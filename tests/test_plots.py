"""Plots at every size, with awkward names."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import linkinit as li

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::linkinit.ConvergenceWarning")


def new_axes():
    return Figure((6.4, 5.4), layout="constrained").subplots()


@pytest.mark.parametrize("n", [3, 28, 60, 500])
def test_names_never_overlap(n, tmp_path):
    names = [f"Réserve $\\frac$ naturelle d'Öland, parcelle {k}" for k in range(n)]
    post = li.fit(
        li.Observations(li.simulate(n, 2 * n, seed=0).to_frame(), names), steps=20_000, seed=0, progress=False
    )
    figure = li.plots.overview(post, sort=True, figure=Figure((12, 13), layout="constrained"))
    figure.savefig(tmp_path / "overview.png")  # would raise if a name were read as mathematics
    for ax in (ax for ax in figure.axes if ax.images):
        for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
            boxes = [label.get_window_extent() for label in labels]
            assert len(boxes) >= 3
            assert not any(
                one.padded(-0.5).overlaps(other.padded(-0.5))
                for one, other in zip(boxes, boxes[1:], strict=False)
            )


def test_a_lone_link_among_500_entities_shows():
    links = np.zeros((500, 500))
    links[123, 457] = 1
    ax = li.plots.links(links, ax=new_axes())
    assert ax.images[0].get_array().max() == 1 and (ax.get_ylabel(), ax.get_xlabel()) == ("from", "to")


def test_links_at_their_prior_are_not_drawn():
    """With so small an alpha the data say nothing, and every link has its prior of one half."""
    post = li.fit(np.eye(4), alpha=1e-6, link_cost=0, seed=0, progress=False)
    assert not li.plots.network(post, threshold=0.1, ax=new_axes()).patches
    image = li.plots.links(post, ax=new_axes()).images[0]
    assert image.cmap(post.links.to_numpy()).min() > 0.9


def test_a_signal_at_an_earlier_time():
    series = li.Observations([[[1], [0], [0]], [[1], [1], [0]], [[1], [1], [1]]], times=[1990, 1991, 1992])
    post = li.fit(series, seed=0, progress=False)
    ax = li.plots.signal(post, 0, time=1991, ax=new_axes())
    ax.figure.savefig(io.BytesIO())
    assert len(ax.collections[1].get_offsets()) == 2
    with pytest.raises(ValueError, match="no signal 'wren'"):
        li.plots.signal(post, "wren")


def test_a_run_that_has_not_converged_is_marked():
    data = li.datasets.paper_example()
    for steps, marked in [(100, True), (None, False)]:
        post = li.fit(data, steps=steps, seed=0, progress=False)
        for plot in (li.plots.links, li.plots.initiators, li.plots.network):
            assert ("not converged" in plot(post, ax=new_axes()).get_title()) == marked
        assert ("not converged" in li.plots.signal(post, "s1", ax=new_axes()).get_title()) == marked


def test_a_true_graph_as_a_network():
    islands = li.datasets.islands()
    ax = li.plots.network(islands.graph.iloc[:, ::-1], entity="Alder", ax=new_axes())
    assert len(ax.patches) == 2


@pytest.mark.parametrize("name", sorted(set(li.plots.__all__) - {"data", "signal"}))
def test_the_wrong_kind_of_object_is_named(name):
    with pytest.raises(ValueError, match="needs a Posterior.* not Observations"):
        getattr(li.plots, name)(li.datasets.paper_example())

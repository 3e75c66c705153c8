"""The random instances: their sizes, their distributions, and that each can be served."""

import numpy as np
import pytest

from clsc import InputError, Network
from clsc.examples.generate import CLASSES, MODELS, generate_tables
from clsc.network.solution import Design
from tests.design_costs import DesignCosts


def test_the_classes_have_the_published_sizes():
    assert len(CLASSES) == 24
    assert [CLASSES[name] for name in ("CS1", "CS4", "CS7", "CS12")] == [
        (5, 60, 25),
        (5, 90, 35),
        (10, 60, 25),
        (10, 120, 35),
    ]
    assert [CLASSES[name] for name in ("CL1", "CL9", "CL12")] == [(5, 240, 25), (10, 300, 25), (10, 360, 35)]


@pytest.mark.parametrize("model", MODELS)
def test_an_instance_is_valid_input_of_its_class_and_model(model):
    network = Network.from_tables(generate_tables("cs8", 3, model))
    assert (network.settings.model, network.warnings) == (model, ())
    assert (*network.demand.shape, network.centers.collects.sum()) == CLASSES["CS8"]


def test_the_seed_decides_the_instance():
    first, again, other = (generate_tables("CS1", seed) for seed in (1, 1, 2))
    assert all(first[name].equals(again[name]) for name in first)
    assert not first["demand"].equals(other["demand"])


def test_spaces_and_capacities_follow_the_published_distributions():
    network = Network.from_tables(generate_tables("CL12", 1))
    centers = network.centers
    assert ((network.return_space >= 1) & (network.return_space <= network.space) & (network.space <= 10)).all()
    for serving, space in (
        (centers.delivers, network.space @ network.demand),
        (centers.collects, network.return_space @ network.returns),
    ):
        share = centers.capacity[serving] / space.sum()
        assert 0.1 <= share.min() < 0.15 and 0.25 < share.max() <= 0.3001


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_even_the_smallest_instances_work_with_their_weakest_recovery_plants(model, seed):
    network = Network.from_tables(generate_tables("CS1", seed, model, products=3, retailers=3 + seed, centers=1 + seed))
    plants, running = network.plants, ~network.plants.recovers
    for product in range(3):
        own = np.flatnonzero(plants.recovers & (plants.product == product))
        running[own[plants.recovery_fraction[own].argmin()]] = True
    assert np.isfinite(
        DesignCosts(network).cost(Design.of_sizes(network, np.append(network.centers.may_open, running)[None]))
    )


def test_all_bad_arguments_are_named_at_once():
    with pytest.raises(InputError) as caught:
        generate_tables("CS13", -1, "crpp", retailers=0)
    assert len(caught.value.problems) == 4
    assert "CS1 to CS12" in str(caught.value) and 'Did you mean "crp"?' in str(caught.value)

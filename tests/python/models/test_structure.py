import copy
import pickle
from dataclasses import FrozenInstanceError

import pytest

import episwarm as es
from episwarm.models import model_of, structure_of
from episwarm.models.structure import Structure

FLOWS = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
BOUNDS = {"beta": (0, 2), "gamma": (0, 1)}


def in_groups(**settings):
    model = es.Model(FLOWS, BOUNDS, erlang={"I": 2}, **settings)
    return model.stratify({"a": 100, "b": 300}, [[2, 1], [1, 2]], by_group=["beta"])


def test_a_structure_cannot_be_changed():
    structure = structure_of(in_groups())
    with pytest.raises(FrozenInstanceError):
        structure.rates = {}
    with pytest.raises(TypeError):
        structure.parameters["gamma"] = (0, 9)


def test_the_plain_structure_has_neither_groups_nor_chains():
    plain = structure_of(in_groups()).plain
    assert plain == structure_of(es.Model(FLOWS, BOUNDS))
    assert plain.plain is plain


def test_other_parameters_can_vary_in_the_same_groups_and_chains():
    varied = structure_of(in_groups()).with_varying(["beta"])
    assert varied.varying == ("beta[a]", "beta[b]")
    assert model_of(varied) == in_groups(varying=["beta"]) != in_groups()


def test_copies_are_equal_and_hash_alike():
    model = in_groups()
    structure = structure_of(model)
    copies = [pickle.loads(pickle.dumps(structure)), Structure.from_dict(structure.to_dict())]
    assert {structure, *copies, structure_of(copy.copy(model))} == {structure}


def test_a_models_notes_have_codes():
    assert [note.code for note in in_groups().notes] == ["unreciprocal-contacts"]

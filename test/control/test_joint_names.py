"""Lists of joints, as `command_joints` takes them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ite_ros.control.joint_names import split_names

JOINTS = ["hip", "knee", "hip roll", "toe, left", "a+(b)"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (" , ", []),
        ("knee hip", ["knee", "hip"]),
        ("knee hip,\n a+(b),", ["knee", "hip", "a+(b)"]),
        ("hip roll,hip,toe, left", ["hip roll", "hip", "toe, left"]),
        ("hips head knee", ["hips", "head", "knee"]),
        ("head pan , knee", ["head pan", "knee"]),
    ],
)
def test_names_are_told_apart(text, names):
    assert split_names(text, JOINTS) == names


@given(st.lists(st.text("ab ,.\\(", max_size=4), min_size=1), st.sampled_from([",", ", ", " "]))
def test_any_names_come_back_in_their_order(middles, separator):
    names = [f"j{middle}{number}" for number, middle in enumerate(middles)]
    assert split_names(separator.join(names), sorted(names)) == names

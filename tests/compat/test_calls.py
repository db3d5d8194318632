import functools

import calls
import pytest
from releases import BINARY, recorded

answers = functools.cache(calls.answers)


@pytest.mark.parametrize(("release", "name", "old"), recorded("calls", since="0.2.0"))
def test_a_call_keeps_its_answer(release, name, old):
    assert list(calls.breaks(old, answers(BINARY, release)[name])) == []


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        ({"allowed": False, "roles": ["a"], "added": 1}, False),
        ({"allowed": True, "roles": ["a"]}, True),
        ({"allowed": 0, "roles": ["a"]}, True),
        ({"allowed": False, "roles": ["a", "b"]}, True),
        ({"roles": ["a"]}, True),
    ],
)
def test_only_a_new_key_is_not_a_break(new, is_break):
    assert any(calls.breaks({"allowed": False, "roles": ["a"]}, new)) == is_break

"""A record names a machine only if today's code is known to give its values there."""

from types import SimpleNamespace

import pytest

from squintless._pipeline import marks


@pytest.mark.parametrize("mark", [marks.accepted, marks.verified])
@pytest.mark.parametrize(
    ("recorded", "is_exact", "expected"),
    [
        ({"machine": "here"}, False, "here"),
        ({"machine": "there"}, False, None),
        ({"machine": "there"}, True, "here"),
        ({}, False, None),
        ({}, True, "here"),
    ],
)
def test_the_machine_after_a_check(mark, recorded, is_exact, expected, monkeypatch):
    monkeypatch.setattr(marks, "this_machine", lambda: "here")
    check = SimpleNamespace(
        job=SimpleNamespace(step="evaluate_once", module=None, inputs=()),
        found=SimpleNamespace(evidence={}),
        record=recorded,
        is_exact=is_exact,
        count=0,
        checked=(),
    )
    assert mark(check).get("machine") == expected

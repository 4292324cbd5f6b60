import pytest

from foodweb.core.curves import Curve
from foodweb.errors import InputError, InputWarning

CURVE = Curve.from_points([[1, 2], [3, 6]])


def test_a_curve_is_straight_between_points_and_holds_its_ends():
    assert list(CURVE([0, 1, 2.5, 3, 99])) == [2, 2, 5, 6, 6]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[0, 0], [5, 1], [4, 2]], "point 3 is out of order: its flow, 4, follows 5"),
        ([[1, 0], [1, 1]], "point 2 is out of order"),
        ([[0, 0], [1]], "point 2 .* two numbers"),
        ([[0, "deep"]], "point 1 .* two numbers"),
        ([[0, float("nan")]], "point 1 .* two numbers"),
        ([[0, 10**400]], "point 1 .* two numbers"),
        ([[0, True]], "point 1 .* two numbers"),
        ([[-1, 0]], "point 1 has flow -1"),
        ([[0, -0.1]], "point 1 has the value -0.1"),
        ([], "should be a list of points"),
        ("depth", "should be a list of points"),
    ],
)
def test_bad_points_are_named(points, message):
    with pytest.raises(InputError, match=f"^depth_m: {message}"):
        Curve.from_points(points, name="depth_m")


def test_only_flows_beyond_the_ends_are_warned_of():
    assert not CURVE.warn_beyond([1, 3], "depth_m")
    with pytest.warns(
        InputWarning, match="depth_m covers flows of 1 to 3 m³/s, but 2 of 3 days .* as far as 9"
    ):
        assert CURVE.warn_beyond([0.5, 2, 9], "depth_m")

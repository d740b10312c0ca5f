"""Models on which a general-purpose solver hangs, loses equilibria or repeats them."""

import pytest
import sympy as sp
from sympy import Rational

import weedsym as ws


def points(model):
    found = ws.equilibria(model)
    assert found.complete, found.reason
    return [tuple(item.point.values()) for item in found]


def test_three_competitors_have_eight_equilibria():
    equations = {f"x{i}": f"x{i}*(r{i} - a{i}1*x1 - a{i}2*x2 - a{i}3*x3)" for i in "123"}
    domain = [f"r{i}, a{i}1, a{i}2, a{i}3 > 0" for i in "123"]
    found = points(ws.Flow(equations, domain))
    assert len(found) == len({tuple(value == 0 for value in point) for point in found}) == 8


def test_decimals_are_exact():
    found = points(ws.Flow({"x": "x*(1.1 - 0.3*x - 0.7*y)", "y": "y*(0.9 - 0.6*x - 0.35*y)"}))
    assert set(found) == {(0, 0), (Rational(11, 3), 0), (0, Rational(18, 7)), (Rational(7, 9), Rational(26, 21))}


def test_roots_with_no_closed_form_are_isolated():
    (point,) = points(ws.Flow({"x": "4/(1 + y**3) - x", "y": "x - y - x*y/(2 + y)"}))
    assert [*map(float, point)] == pytest.approx([1.709847, 1.102307], abs=1e-6)
    found = sorted(tuple(map(float, p)) for p in points(ws.Flow({"x": "x*(3*x**4/(1 + x**5) - 1)", "y": "y*(x - y)"})))
    low, high = 0.823284, 2.98745
    assert sp.flatten(found) == pytest.approx([0, 0, low, 0, low, low, high, 0, high, high], abs=1e-5)


def test_a_named_coordinate_comes_with_its_equation():
    item = ws.equilibria(ws.Flow({"x": "a - x - x**5"}, "a > 0"))[0]
    (equation,) = item.defined_by
    assert equation.subs({item.point["x"]: 2, sp.Symbol("a"): 34}) is sp.true
    assert item.stable is sp.true and item.at({"a": 34}).point["x"] == 2


def cyclic():
    return ws.equilibria(ws.Flow({"x": "x*(1 - x)*(y - z)", "y": "y*(1 - y)*(z - x)", "z": "z*(1 - z)*(x - y)"}))


def test_lines_of_equilibria_are_families():
    assert [len(item.free) for item in cyclic() if item.free] == [1] * 7


@pytest.mark.xfail(strict=True, reason="Points that were cut out of a family are not merged back into it.")
def test_points_on_a_family_are_not_listed_apart():
    assert len(cyclic()) == 7


def test_r0_of_a_leslie_matrix_sums_over_ages():
    equations = {"n1": "f1*n1 + f2*n2 + f3*n3 + f4*n4 + f5*n5"} | {f"n{k + 1}": f"s{k}*n{k}" for k in range(1, 5)}
    value = ws.r0(ws.Map(equations, ["f1, f2, f3, f4, f5 > 0", "0 < s1, s2, s3, s4 < 1"])).value
    assert sp.expand(value) == sp.sympify("f1 + s1*f2 + s1*s2*f3 + s1*s2*s3*f4 + s1*s2*s3*s4*f5")


def test_r0_without_births_is_taken_where_all_are_susceptible():
    model = ws.Flow({"S": "-b*S*I/N", "I": "b*S*I/N - c*I", "R": "c*I"}, "b, c, N > 0")
    assert ws.r0(model).value == sp.sympify("b/c")

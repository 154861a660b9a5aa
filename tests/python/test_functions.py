"""Each special function of a formula, and its derivatives, against mpmath."""

import measopt
import mpmath as mp
import pytest

ONE_ARGUMENT = {
    "expm1": (mp.expm1, [-30, 1e-12, 2]),
    "log1p": (mp.log1p, [-0.999, 1e-12, 1e9]),
    "asin": (mp.asin, [-0.99, 1e-9, 0.5]),
    "acos": (mp.acos, [-0.99, 1e-9, 0.999]),
    "asinh": (mp.asinh, [-1e12, 1e-9, 2]),
    "acosh": (mp.acosh, [1.001, 3, 1e12]),
    "atanh": (mp.atanh, [-0.999, 1e-9, 0.5]),
    "erfc": (mp.erfc, [-2, 0.1, 12]),
    "normcdf": (mp.ncdf, [-15, -1, 3]),
    "gamma": (mp.gamma, [-2.5, 1e-4, 0.5, 40]),
    "lgamma": (mp.loggamma, [1e-4, 0.5, 7, 1e8]),
    "factorial": (mp.factorial, [0.3, 5, 20.5]),
    "lambertw": (mp.lambertw, [-0.3678, -0.1, -1e-10, 1e-8, 0.5, 2.8, 1e4, 1e90]),
}


def value_and_row(formula, **parameters):
    y = measopt.Model(times=[1], parameters=parameters, scale="none", outputs={"y": formula}).simulate()["y"]
    return [y.values[0], *y.rows[0]]


@pytest.mark.parametrize("name", ONE_ARGUMENT)
def test_a_function_of_one_argument(name):
    function, points = ONE_ARGUMENT[name]
    for x in points:
        with mp.workdps(150):
            exact = [float(function(x)), float(mp.diff(function, x))]
        assert value_and_row(f"{name}(x)", x=x) == pytest.approx(exact, rel=1e-10, abs=0), x


@pytest.mark.parametrize("shape", [0.05, 1, 4.7, 60, 900])
@pytest.mark.parametrize("share", [0.7, 1, 1.2])
def test_the_incomplete_gamma_function(shape, share):
    def function(a, x):
        return mp.gammainc(a, 0, x, regularized=True)

    point = shape, share * shape
    with mp.workdps(60):
        exact = [float(mp.diff(function, point, orders)) for orders in [(0, 0), (1, 0), (0, 1)]]
    assert value_and_row("gammainc(a, x)", a=point[0], x=point[1]) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "formula", ["lambertw(-x)", "asin(x)", "acosh(1 / x)", "gammainc(-x, 1)", "gamma(-x)"]
)
def test_outside_its_domain_a_function_is_refused(formula):
    with pytest.raises(measopt.InputError, match="not finite"):
        value_and_row(formula, x=2)

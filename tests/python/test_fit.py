"""Fits against a likelihood that is written out with dense matrices, and minimised by SciPy."""

import math
import pickle
import warnings

import measopt
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

pytestmark = pytest.mark.filterwarnings("ignore:the (model doesn't fit|errors seem)")

TRUTH = np.array([1.1, 0.23, 2.4])
START = {"k1": 0.6, "k2": 0.15, "A0": 2.0}
TIMES = np.array([0.3, 0.7, 1.2, 2.1, 3.3, 5.2, 7.9, 11.5])
SERIES = {
    "times": [1, 2, 4],
    "parameters": START,
    "constants": {"feed": 1},
    "states": {
        "A": {"initial": "A0 * feed", "rate": "-k1 * A"},
        "B": {"initial": 0, "rate": "k1 * A - k2 * B"},
    },
    "outputs": {"A": "A", "B": "B"},
}


def series(theta, output, time, feed=1.0):
    k1, k2, start = theta
    first = feed * start * np.exp(-k1 * time)
    return np.where(output == "A", first, k1 / (k2 - k1) * (first - feed * start * np.exp(-k2 * time)))


def jacobian(function, theta):
    return np.array([function(theta + 1e-30j * unit).imag / 1e-30 for unit in np.eye(len(theta))]).T


def readings(seed, noise=0.04, **columns):
    frame = pd.DataFrame({"measurement": np.repeat(["A", "B"], len(TIMES)), "time": np.tile(TIMES, 2)})
    exact = series(TRUTH, frame.measurement, frame.time.to_numpy(), columns.pop("feed", 1))
    return frame.assign(
        value=exact * np.exp(noise * np.random.default_rng(seed).normal(size=len(frame))), **columns
    )


def negative_log_density(residuals, covariance):
    return (
        residuals @ np.linalg.solve(covariance, residuals) + np.linalg.slogdet(2 * np.pi * covariance)[1]
    ) / 2


def minimum(objective, start=TRUTH):
    options = {"xatol": 1e-9, "fatol": 1e-13, "maxiter": 5000}
    return optimize.minimize(objective, start, method="Nelder-Mead", options=options)


def values(mapping):
    return np.array(list(mapping.values()))


def both(**keys):
    return [measopt.sample(name, **keys) for name in "AB"]


SAME = np.eye(2 * len(TIMES))
LAG = np.abs(np.subtract.outer(np.tile(TIMES, 2), np.tile(TIMES, 2)))
ACROSS = np.kron([[1, 0.6], [0.6, 1]], np.ones((len(TIMES),) * 2))
WITHIN = np.kron(np.eye(2), np.ones((len(TIMES),) * 2))
OVER_TIME = 0.002 * (0.5 + 0.5 * np.eye(len(TIMES)))
LABELS = [f"{name}@{time}" for name in "AB" for time in TIMES]
PAIR = [[1, 0.6], [0.6, 1]]
WITH_STD = {name: {"formula": name, "std": f"0.01 + 0.03 * k1 * {name}"} for name in "AB"}
ERROR_MODELS = {
    "plain": ({"measurements": both(std=0.05)}, lambda y, _: 0.0025 * SAME),
    "relative": (
        {"measurements": both(std=0.01, relative_std=0.05)},
        lambda y, _: np.diag(1e-4 + (0.05 * y) ** 2),
    ),
    "floor": (
        {"measurements": both(relative_std=0.05, min_std=0.02)},
        lambda y, _: np.diag(np.maximum(0.05 * y, 0.02) ** 2),
    ),
    "drift": (
        {"measurements": both(std=0.05), "errors": {"correlation_time": 2}},
        lambda y, _: 0.0025 * WITHIN * np.exp(-LAG / 2),
    ),
    "covariance": (
        {
            "measurements": both(),
            "errors": {"covariance": measopt.matrix(0.002 * np.array(PAIR), ["A", "B"])},
        },
        lambda y, _: 0.002 * ACROSS * (LAG == 0),
    ),
    "relative, correlated and drifting": (
        {
            "measurements": both(std=0.01, relative_std=0.05),
            "errors": {"correlation": measopt.matrix(PAIR, ["A", "B"]), "correlation_time": 1},
        },
        lambda y, _: np.outer(*[np.hypot(0.01, 0.05 * y)] * 2) * ACROSS * np.exp(-LAG),
    ),
    "sites": (
        {
            "measurements": [measopt.sample(name, std=0.05, x=x) for name, x in (("A", 0), ("B", 2))],
            "errors": {"correlation_length": -2 / math.log(0.6)},
        },
        lambda y, _: 0.0025 * ACROSS * (LAG == 0),
    ),
    "over time": (
        {
            "measurements": both(time_covariance=measopt.matrix(OVER_TIME, TIMES)),
            "model": SERIES | {"times": TIMES},
        },
        lambda y, _: np.kron(np.eye(2), OVER_TIME),
    ),
    "over readings": (
        {
            "measurements": both(),
            "errors": {"full_covariance": measopt.matrix(np.kron(PAIR, OVER_TIME), LABELS)},
            "model": SERIES | {"times": TIMES},
        },
        lambda y, _: np.kron(PAIR, OVER_TIME),
    ),
    "formula": (
        {"measurements": both(std="model"), "model": SERIES | {"outputs": WITH_STD}},
        lambda y, theta: np.diag((0.01 + 0.03 * theta[0] * y) ** 2),
    ),
}


@pytest.mark.parametrize("name", ERROR_MODELS)
def test_each_error_model(name):
    sections, covariance = ERROR_MODELS[name]
    data = readings(1)

    def predicted(theta):
        return series(theta, data.measurement, data.time.to_numpy())

    best = minimum(lambda x: negative_log_density(data.value - predicted(x), covariance(predicted(x), x)))
    study = measopt.Study(**{"model": SERIES} | sections)
    fit = measopt.fit(study, data.sample(frac=1, random_state=1))
    assert fit.status == "converged"
    assert values(fit.estimates) == pytest.approx(best.x, rel=2e-6)
    assert fit.negative_log_likelihood == pytest.approx(best.fun, abs=1e-5)
    rows, weights = jacobian(predicted, best.x), np.linalg.inv(covariance(predicted(best.x), best.x))
    information, residuals = rows.T @ weights @ rows, data.value - predicted(best.x)
    assert values(fit.absolute_standard_errors) == pytest.approx(
        np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-4
    )
    assert fit.p_value == pytest.approx(stats.chi2.sf(residuals @ weights @ residuals, 13), rel=1e-3)
    assert measopt.evaluate(fit.study, []).best_at_same_cost.standard_errors_before == pytest.approx(
        {name: error / fit.estimates[name] for name, error in fit.absolute_standard_errors.items()}
    )


@pytest.mark.parametrize(("scale", "unit"), [("relative", 1), ("log10", math.log(10))])
def test_errors_of_the_logarithm(scale, unit):
    data = readings(2, 0.3)
    outputs = {name: {"formula": name, "std": "0.1 + k2", "std_scale": scale} for name in "AB"}
    fit = measopt.fit(
        measopt.Study(model=SERIES | {"outputs": outputs}, measurements=both(std="model")), data
    )
    best = minimum(
        lambda x: (
            -stats.lognorm.logpdf(
                data.value, unit * (0.1 + x[1]), 0, series(x, data.measurement, data.time.to_numpy())
            ).sum()
        )
    )
    assert values(fit.estimates) == pytest.approx(best.x, rel=1e-5)
    assert fit.negative_log_likelihood == pytest.approx(best.fun, abs=1e-5)


def test_a_parameter_of_the_errors_alone():
    read = np.random.default_rng(3).normal(5, 2, 40)
    model = {
        "times": [0],
        "parameters": {"mean": 1, "s": 1},
        "outputs": {"y": {"formula": "mean", "std": "s"}},
    }
    study = measopt.Study(model=model, measurements=[measopt.sample("y", std="model")])
    fit = measopt.fit(study, pd.DataFrame({"time": 0, "y": read}))
    assert values(fit.estimates) == pytest.approx([read.mean(), read.std()])
    assert values(fit.absolute_standard_errors) == pytest.approx(read.std() / np.sqrt([40, 80]))


def test_experiments_runs_and_replicates():
    """Drift links the readings of a run, but for a replicate."""
    parts = [
        readings(4, experiment="batch (feed=1)", run="Monday"),
        readings(5, experiment="batch (feed=1)", run="Friday"),
        readings(6, experiment="any (feed=2.5)", run="Monday", feed=2.5),
        readings(7, experiment="batch (feed=1)", run="Monday")[:3],
    ]
    study = measopt.Study(
        model=SERIES,
        measurements=both(std=0.08, replicates=2),
        experiment=[
            {"name": "any", "ranges": {"feed": [2, 3]}},
            {"name": "batch", "levels": {"feed": [1, 9]}},
        ],
        errors={"correlation_time": 2},
    )

    def objective(theta):
        covariances = [0.0064 * WITHIN * np.exp(-LAG / 2)] * 3 + [0.0064 * np.eye(3)]
        return sum(
            negative_log_density(
                own.value - series(theta, own.measurement, own.time.to_numpy(), feed), covariance
            )
            for own, feed, covariance in zip(parts, [1, 1, 2.5, 1], covariances, strict=True)
        )

    fit, best = measopt.fit(study, pd.concat(parts, ignore_index=True)), minimum(objective)
    assert values(fit.estimates) == pytest.approx(best.x, rel=2e-6)
    assert fit.negative_log_likelihood == pytest.approx(best.fun, abs=1e-5)


@pytest.mark.parametrize("relative", [None, 0.05])
def test_variation_between_runs(relative):
    random, variances = np.random.default_rng(8), np.array([0.09, 0, 0.04])
    runs = [readings(seed, run=seed) for seed in range(6)]
    for run in runs:
        own = TRUTH * np.exp(np.sqrt(variances) * random.normal(size=3))
        run["value"] = series(own, run.measurement, run.time.to_numpy()) + 0.04 * random.normal(size=len(run))
    names, times = runs[0].measurement, runs[0].time.to_numpy()

    def moments(theta):
        rows = jacobian(lambda x: series(x, names, times), theta) * theta
        mean = series(theta, names, times)
        return mean, rows, rows * variances @ rows.T + np.diag(0.0016 + ((relative or 0) * mean) ** 2)

    def objective(theta):
        mean, _, covariance = moments(theta)
        return sum(negative_log_density(run.value - mean, covariance) for run in runs)

    study = measopt.Study(
        model=SERIES,
        measurements=both(std=0.04, relative_std=relative),
        variation={"log_variance": {"k1": 0.09, "A0": 0.04}},
    )
    fit, best = measopt.fit(study, pd.concat(runs, ignore_index=True)), minimum(objective)
    assert fit.status == "converged"
    assert values(fit.estimates) == pytest.approx(best.x, rel=2e-5)
    assert fit.negative_log_likelihood == pytest.approx(best.fun, abs=1e-4)
    _, rows, covariance = moments(best.x)
    errors = np.sqrt(np.diag(np.linalg.inv(6 * rows.T @ np.linalg.solve(covariance, rows))))
    assert values(fit.absolute_standard_errors) == pytest.approx(errors * best.x, rel=1e-3)
    assert values(measopt.solve(fit.study, 0).standard_errors_before) == pytest.approx(errors, rel=1e-3)
    with pytest.raises(measopt.InputError, match=r"the data:2: under \[variation\].*column 'run'"):
        measopt.fit(study, runs[0].drop(columns="run"))


@pytest.mark.parametrize(
    ("scale", "on_scale"), [("relative", np.log), ("log10", np.log10), ("none", np.array)]
)
def test_a_prior_draws_towards_its_centre(scale, on_scale):
    data = readings(9)[3:5]
    prior = {"std": {"k1": 0.1, "k2": 0.2}, "diagonal": 4, "scale": scale, "centre": {"k1": 0.9}}
    study = measopt.Study(model=SERIES | {"scale": scale}, measurements=both(std=0.05), prior=prior)

    def objective(theta):
        residuals = (data.value - series(theta, data.measurement, data.time.to_numpy())) / 0.05
        return residuals @ residuals + (on_scale(theta) - on_scale([0.9, 0.15, 2])) ** 2 @ [104, 29, 4]

    fit = measopt.fit(study, data)
    assert (fit.status, fit.degrees_of_freedom) == ("converged", -1)
    assert values(fit.estimates) == pytest.approx(minimum(objective).x, rel=1e-5)


@pytest.mark.parametrize("estimated", [False, True])
def test_profiles_end_where_the_refitted_sum_has_risen(estimated):
    data = readings(10, 0.15)[5:]
    settings = {"error_scale": "estimated" if estimated else "known"}
    fit = measopt.fit(
        measopt.Study(model=SERIES, measurements=both(std=0.15), fit=settings), data, profiles=True
    )
    rise = fit.chi_square / 8 * stats.f.ppf(0.95, 1, 8) if estimated else stats.chi2.ppf(0.95, 1)
    for p, ends in enumerate(fit.intervals.values()):
        for end in ends:

            def residuals(others, p=p, end=end):
                return (
                    data.value - series(np.insert(others, p, end), data.measurement, data.time.to_numpy())
                ) / 0.15

            refitted = optimize.least_squares(
                residuals, np.delete(values(fit.estimates), p), xtol=1e-14, ftol=1e-14
            )
            assert 2 * refitted.cost - fit.chi_square == pytest.approx(rise, rel=1e-3)


def formula_fit(formula, start, times, read, std=0.05, profiles=False, **sections):
    model = {"times": [1], "parameters": start, "outputs": {"y": formula}}
    study = measopt.Study(model=model, measurements=[measopt.sample("y", std=std)], **sections)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return measopt.fit(study, pd.DataFrame({"time": times, "y": read}), profiles=profiles)


@pytest.mark.parametrize("seed", range(8))
def test_bounds_against_bounded_linear_least_squares(seed):
    random, times = np.random.default_rng(seed), np.linspace(-1, 1, 9)
    read = np.polyval(random.normal(size=4), times) + 0.05 * random.normal(size=9)
    low, high = -random.uniform(0.2, 1, 4), random.uniform(0.2, 1, 4)
    bounds = {name: [a, b] for name, a, b in zip("abcd", low, high, strict=True)}
    fit = formula_fit(
        "a * t^3 + b * t^2 + c * t + d", dict.fromkeys("abcd", 0.1), times, read, fit={"bounds": bounds}
    )
    best = optimize.lsq_linear(np.vander(times, 4), read, (low, high), method="bvls")
    assert fit.status == "converged"
    assert values(fit.estimates) == pytest.approx(best.x, abs=1e-7)
    assert fit.on_bounds == [name for name, active in zip("abcd", best.active_mask, strict=True) if active]


def test_a_product_is_named_as_undetermined():
    fit = formula_fit(
        "a * b * exp(-k * t)",
        {"a": 1, "b": 1, "k": 1},
        TIMES,
        3 * np.exp(-0.4 * TIMES) + 0.02 * np.cos(9 * TIMES),
        profiles=True,
    )
    single = formula_fit(
        "a * exp(-k * t)",
        {"a": 1, "k": 1},
        TIMES,
        3 * np.exp(-0.4 * TIMES) + 0.02 * np.cos(9 * TIMES),
        profiles=True,
    )
    assert (fit.status, fit.undetermined, fit.other_optima) == ("unidentifiable", ["a", "b"], [])
    assert "a combination of (a, b)" in fit.message
    assert fit.estimates["a"] * fit.estimates["b"] == pytest.approx(single.estimates["a"])
    assert fit.absolute_standard_errors == pytest.approx(
        {"a": math.inf, "b": math.inf, "k": single.absolute_standard_errors["k"]}
    )
    assert fit.intervals["k"] == pytest.approx(single.intervals["k"], rel=1e-4)
    assert fit.intervals["a"][1] == math.inf


@pytest.mark.parametrize(
    ("formula", "read"),
    [("a * (1 - exp(-k * t))", 2 + 0.1 / TIMES), ("a * t / (k + t)", TIMES + 0.01 * TIMES**2)],
    ids=["saturated at once", "never saturated"],
)
def test_no_finite_optimum_is_no_convergence(formula, read):
    fit = formula_fit(formula, {"a": 1, "k": 1}, TIMES, read, fit={"bounds": {"k": [0, math.inf]}})
    assert fit.status == "unbounded"
    assert "k goes to infinity" in fit.message
    with pytest.raises(measopt.InputError, match="no estimates to plan at"):
        _ = fit.study


def test_errors_that_dwarf_the_readings_change_no_estimate():
    fit = formula_fit("a * exp(-k * t)", {"a": 1e-7, "k": 0.1}, TIMES, 3e-7 * np.exp(-0.4 * TIMES), 1)
    assert (fit.status, fit.estimates) == ("converged", pytest.approx({"a": 3e-7, "k": 0.4}))


def test_a_plateau_is_no_convergence():
    times = np.linspace(90, 110, 11)
    fit = formula_fit(
        "a * exp(-(t - m)^2 / 8)",
        {"a": 1, "m": 60},
        times,
        np.exp(-((times - 100) ** 2) / 8),
        prior={},
        fit={"starts": 0},
    )
    assert fit.status in ("unidentifiable", "unbounded")
    assert fit.undetermined == ["a", "m"]
    assert "start from better values" in fit.message


def test_a_minimum_on_a_kink():
    times, read = np.arange(6.0), [0, 0, -0.3, 1.2, 2.1, 3.0]
    fit = formula_fit("s * max(t - lag, 0)", {"s": 2, "lag": 1.3}, times, read, 0.2)
    assert fit.status == "converged"
    assert values(fit.estimates) == pytest.approx([(1.2 + 4.2 + 9) / 14, 2], rel=1e-4)
    assert "lag sits on a kink" in fit.warnings[-1]


def test_a_model_that_fails_makes_the_fit_step_back():
    fit = formula_fit("log(a - 5) * t", {"a": 50}, TIMES, -4 * TIMES, fit={"starts": 0})
    assert (fit.status, fit.estimates["a"]) == ("converged", pytest.approx(5 + math.exp(-4)))
    beyond = formula_fit("sqrt(a - 5) * t", {"a": 50}, TIMES, -TIMES)
    assert beyond.status == "stalled"
    assert "at which the model fails" in beyond.message


def test_twins_are_named_and_the_start_chooses():
    read = 4 * np.exp(-2 * TIMES) + np.exp(-0.2 * TIMES) + 0.01 * np.cos(7 * TIMES)
    fit = formula_fit(
        "a * exp(-k * t) + b * exp(-m * t)", {"a": 1, "k": 0.1, "b": 3, "m": 1}, TIMES, read, 0.01
    )
    (twin,) = fit.other_optima
    assert fit.estimates["k"] < fit.estimates["m"]
    assert values(twin["estimates"]) == pytest.approx(np.roll(values(fit.estimates), 2), rel=1e-5)


def test_a_clearly_better_optimum_replaces_the_first():
    times = np.linspace(0, 6, 40)
    arguments = "sin(w * t)", {"w": 1}, times, np.sin(2.3 * times)
    assert formula_fit(*arguments, fit={"starts": 0}).chi_square > 1000
    assert formula_fit(*arguments).estimates["w"] == pytest.approx(2.3)


def simulated(p):
    if p["k2"] > 0.3:
        raise RuntimeError("out of range")
    return {name: series([p[key] for key in START], np.full(len(TIMES), name), TIMES) for name in "AB"}


def test_a_simulator_is_fitted_like_its_equations():
    data = readings(11)
    fits = [
        measopt.fit(
            measopt.Study(model=model, measurements=both(std=0.01, relative_std=0.05)), data, profiles=True
        )
        for model in (SERIES, measopt.Simulator(simulated, START, times=TIMES))
    ]
    assert fits[1].status == "converged"
    assert fits[1].estimates == pytest.approx(fits[0].estimates, rel=1e-5)
    assert fits[1].absolute_standard_errors == pytest.approx(fits[0].absolute_standard_errors, rel=1e-4)
    assert values(fits[1].intervals) == pytest.approx(values(fits[0].intervals), rel=1e-4)
    with pytest.raises(
        measopt.InputError, match=r"the data:2: .* a simulator gives values only at its own times"
    ):
        measopt.fit(fits[1].study, data.assign(time=data.time + 0.01))


@pytest.mark.filterwarnings("ignore:.*too noisy")
def test_a_simulator_with_few_digits():
    def rounded(p):
        return {name: np.round(own, 5) for name, own in simulated(p).items()}

    data = readings(12)
    exact = measopt.fit(measopt.Study(model=SERIES, measurements=both(std=0.05)), data)
    fit = measopt.fit(
        measopt.Study(model=measopt.Simulator(rounded, START, times=TIMES), measurements=both(std=0.05)), data
    )
    assert (fit.status, fit.other_optima) == ("converged", [])
    assert (
        np.abs(values(fit.estimates) - values(exact.estimates)).max()
        < 0.02 * values(exact.absolute_standard_errors).min() + 1e-3
    )


def test_a_pickle_carries_its_estimates():
    study = measopt.Study(model=SERIES, measurements=both(std=0.05, sample_cost=1), data=readings(13))
    text, files, simulator, fit = study.__getstate__()
    assert pickle.loads(pickle.dumps(study))._native.fitted == fit
    moved = measopt.Study.__new__(measopt.Study)
    moved.__setstate__((text, files, simulator, fit.replace(repr(study.estimates["k1"]), "1.5")))
    assert measopt.solve(moved, 2).estimates == study.estimates | {"k1": 1.5}
    again = pickle.loads(pickle.dumps(measopt.fit(study)))
    assert again.estimates == again.study.estimates == study.estimates

"""Moving over from measurement-opt (Wang et al., 2024): their Jacobian file and their four problems.

docs/python.md says what each of their settings is called here. This example makes its own Jacobian in their
layout; to use yours, give `pd.read_csv(path, index_col=0)` or just the path as the file.
"""

import measopt
import numpy as np
import pandas as pd

species = ["CA", "CB"]
times = np.linspace(7.5, 60, 8)

# Their layout: an index, a column per parameter, and all times of one output after all of the other.
k1, k2 = 0.08, 0.03
first, second = np.exp(-k1 * times), np.exp(-k2 * times)
cb = k1 / (k2 - k1) * (first - second)
jacobian = pd.DataFrame(
    {
        "k1": [*(-k1 * times * first), *((k2 * cb - k1**2 * times * first) / (k2 - k1))],
        "k2": [*(0 * times), *(k2 * (k1 * times * second - cb) / (k2 - k1))],
    }
)

# They list the static-cost measurements, then the dynamic-cost ones; the covariance follows that order.
static = [measopt.sensor(f"{name} online", name, install_cost=2000) for name in species]
dynamic = [
    measopt.sample(f"{name} manual", name, install_cost=200, sample_cost=400, max_samples=5)
    for name in species
]
covariance = 1e-4 * np.kron([[1, 0.5], [0.5, 1]], [[1, 0.1], [0.1, 4]])

study = measopt.Study(
    {"file": jacobian, "layout": "stacked", "outputs": species, "times": times},
    static + dynamic,
    errors={"covariance": measopt.matrix(covariance, [m["name"] for m in static + dynamic])},
    limits={
        "max_samples": 10,
        "min_interval": 10,
        "exclusive": [[f"{s} online", f"{s} manual"] for s in species],
    },
    prior={"diagonal": 1e-4},
)

# Their "A-optimality" is the trace, and their information is the pairwise one.
budgets = range(1000, 5001, 1000)
table = {
    f"{criterion}{', relaxed' * relax}": measopt.solve(
        study, budgets=budgets, criterion=criterion, information="pairwise", relax=relax
    ).to_frame()["objective"]
    for criterion in ("trace", "D")
    for relax in (False, True)
}
table["D, exact"] = measopt.solve(study, budgets=budgets).to_frame()["objective"]
print(pd.DataFrame(table).set_axis(list(budgets)).to_string())

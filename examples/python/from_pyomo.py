"""Sensitivities of a Pyomo model, into measopt: which of two tanks in series should be sampled, and when?

The model is discretised by Pyomo.DAE. It is linear in its states, so HiGHS solves it; for a nonlinear model,
name Ipopt instead. Needs `pip install pyomo highspy`.
"""

import measopt
import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar

TIMES = [float(minute) for minute in range(1, 21)]


def simulate(parameters: dict[str, float]) -> dict[str, list[float]]:
    k1, k2 = parameters["k1"], parameters["k2"]
    model = pyo.ConcreteModel()
    model.t = ContinuousSet(initialize=[0, *TIMES])
    model.upper, model.lower = pyo.Var(model.t), pyo.Var(model.t)
    model.d_upper, model.d_lower = DerivativeVar(model.upper), DerivativeVar(model.lower)
    model.drain = pyo.Constraint(model.t, rule=lambda m, t: m.d_upper[t] == -k1 * m.upper[t])
    model.fill = pyo.Constraint(model.t, rule=lambda m, t: m.d_lower[t] == k1 * m.upper[t] - k2 * m.lower[t])
    model.upper[0].fix(1)
    model.lower[0].fix(0)
    model.nothing = pyo.Objective(expr=0)
    pyo.TransformationFactory("dae.collocation").apply_to(model, nfe=len(TIMES), ncp=3)
    pyo.SolverFactory("highs").solve(model)
    return {name: [pyo.value(model.component(name)[t]) for t in TIMES] for name in ("upper", "lower")}


study = measopt.Study(
    model=measopt.Simulator(simulate, {"k1": 0.5, "k2": 0.2}, times=TIMES),
    measurements=[
        measopt.sample(tank, install_cost=50, sample_cost=20, std=0.01) for tank in ("upper", "lower")
    ],
    units={"time": "min", "currency": "EUR"},
)
print(measopt.solve(study, budget=140))

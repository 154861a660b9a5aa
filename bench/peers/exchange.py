"""A plain exchange: the greedy peer, started again with three picks changed at random. It proves nothing."""

import time

import numpy as np
from instance import Answer, Instance

from peers.greedy import Greedy


def reach(instance: Instance, budget: float, target: float, deadline: float) -> Answer:
    """Stops at the first plan that is as good as the target objective."""
    greedy, random = Greedy(instance, budget), np.random.default_rng(1)
    sign = -1 if instance.criterion == "A" else 1
    best = greedy.run()
    while not sign * instance.objective(instance.phi(best)) >= sign * target:
        if time.monotonic() > deadline:
            return Answer([instance.objective(instance.phi(best))], False)
        items = best[: instance.items].copy()
        items[random.permutation(np.flatnonzero(items))[:3]] -= 1
        for _ in range(3):
            if (allowed := np.flatnonzero(np.isfinite(greedy.additions(items)[0]))).size:
                items[random.choice(allowed)] += 1
        best = max(best, greedy.run(items), key=instance.phi)
    return Answer([instance.objective(instance.phi(best))], True)

"""Other ways to solve the D problem. Each module has solve(instance, budgets, deadline) -> Answer."""

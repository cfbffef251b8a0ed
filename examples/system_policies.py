"""Replacement policies for the four components in series of Ruflin (1998)."""

import remlife as rl

shapes, rates = [1.2, 1.3, 1.4, 1.5], [3.034e-4, 2.716e-4, 2.848e-4, 2.736e-4]
system = rl.Series([rl.Weibull(shape, 1 / rate) for shape, rate in zip(shapes, rates, strict=True)])
costs = {"component_costs": [0.3, 0.25, 0.2, 0.15], "setup_cost": 0.1}
print(f"The system's mean life is {system.mean():.0f} hours.")

print("\nIf a breakdown costs five planned replacements:")
print(rl.compare_policies(system, **costs, breakdown_cost=5))

print("\nIf a breakdown cannot be priced:")
frontier = rl.reliability_cost(system, **costs, periods=range(300, 4501, 100))
print(frontier.cheapest(goal=0.8))
print(f"Block beats age replacement while a visit costs under {frontier.break_even(1800):.0%} of the components.")
frontier.plot().figure.savefig("frontier.png")

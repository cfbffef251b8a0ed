"""Should AMRAAM missiles be replaced before they fail? The analysis of Ruflin (1998), from its data to its verdict.

It prints each step, and draws the thesis's figures 38 to 42 in missile.png.
"""

import numpy as np
import remlife as rl
from matplotlib import pyplot

LAST_PRINTED, LAST_ANALYSED, UNPRINTED = 1581.1, 2070.0, 15
printed = rl.example("amraam")


def with_survivors(ages: np.ndarray) -> rl.LifeData:
    return rl.LifeData.merge([printed, rl.LifeData(ages, np.zeros(len(ages)))])


print("1. The verdict on ageing, with the 15 survivors that the thesis does not print")
# Only the age of the oldest is known, so the first and the last of these are the extremes.
early = np.r_[np.full(UNPRINTED - 1, LAST_PRINTED), LAST_ANALYSED]
missiles = with_survivors(np.linspace(LAST_PRINTED, LAST_ANALYSED, UNPRINTED + 1)[1:])
for name, data in {
    "left out": printed,
    "as young as possible": with_survivors(early),
    "spread evenly": missiles,
    "as old as possible": with_survivors(np.full(UNPRINTED, LAST_ANALYSED)),
}.items():
    test, shape = rl.ageing_test(data), rl.fit(data, "weibull").params["shape"]
    print(f"{name:<22}Weibull shape {shape:.3f}, p = {test.pvalue:.3f}: {test.verdict}")

print("\n2. The thesis's tests, with the survivors spread evenly")
for method in "chen-hollander-langberg", "lim-park":
    usual, simulated = (rl.ageing_test(missiles, method, pvalue=pvalue) for pvalue in ("asymptotic", "simulated"))
    print(f"{method}: {usual.verdict} by the published p-value, and {simulated.verdict} by a simulated one")

print("\n3. Reliability against cost, on the curve that is cut off at the last record, and then with a tail")
weibull, cut_off, with_tail = rl.fit(missiles, "weibull"), rl.mrl(missiles, tail=None), rl.mrl(missiles)
periods = range(500, 2001, 200)
illustration = rl.reliability_cost(cut_off, periods=periods)
print(illustration)
print(rl.reliability_cost(with_tail, periods=periods).cheapest(goal=0.9))

print("\n4. The thesis's imagined system of four components that do age")
shapes, rates = [1.2, 1.3, 1.4, 1.5], [3.034e-4, 2.716e-4, 2.848e-4, 2.736e-4]
parts = [rl.Weibull(shape, 1 / rate) for shape, rate in zip(shapes, rates, strict=True)]
costs = {"component_costs": [0.3, 0.25, 0.2, 0.15], "setup_cost": 0.1}
for name, approximation in {"Exactly": None, "By Spearman's approximations": "spearman"}.items():
    frontier = rl.reliability_cost(parts, **costs, periods=[900, 1800, 2700], approximation=approximation)
    print(f"{name}, age and block replacement cost the same at a cost ratio of {frontier.break_even(1800):.3f}.")
print(rl.reliability_cost(parts, **costs).cheapest(goal=0.8))
print("If a breakdown costs five planned replacements:")
print(rl.compare_policies(parts, **costs, breakdown_cost=5))

figure, axes = pyplot.subplot_mosaic("aaabbb;ccddee", figsize=(11, 7.5), layout="constrained")
cut_off.plot_sf(axes["a"], label="Kaplan–Meier")
weibull.plot_sf(axes["a"], label="Weibull")
cut_off.plot(axes["b"], label="cut off at the last record")
with_tail.plot(axes["b"], label="with a Weibull tail")
illustration.plot(axes["c"], x="period", y="reliability")
illustration.plot(axes["d"], x="period", y="cost")
illustration.plot(axes["e"], x="reliability", y="cost")
for number, each in enumerate(axes.values(), 38):
    each.set_title(f"Figure {number}" + ", for illustration only" * (number >= 40), loc="left")
for name in "de":
    axes[name].set_ylabel("Cost, in replacements per hour")
figure.suptitle("AMRAAM missiles, with ages and periods in captive-carry hours")
figure.savefig("missile.png")

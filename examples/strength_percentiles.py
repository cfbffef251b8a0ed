"""The first percentile of strength for two products, and their comparison. The data are simulated."""

import remlife as rl

# A few weak boards bend the lower tail, which a fit to the whole sample would miss.
laws = {
    "old": rl.Mixture([rl.Weibull(4, 95), rl.Weibull(14, 110)], [0.3, 0.7]),
    "new": rl.Mixture([rl.Weibull(6, 105), rl.Weibull(14, 118)], [0.3, 0.7]),
}
boards = {name: rl.LifeData(law.sample(396, seed=seed)) for seed, (name, law) in enumerate(laws.items())}

for name, strengths in boards.items():
    whole = rl.percentile(strengths, 0.01, censor_at=None)
    low = rl.percentile(strengths, 0.01, censor_at="25%")
    print(f"{name}: the true first percentile is {laws[name].quantile(0.01):.1f}")
    print(f"  whole sample: {whole}\n  lower quarter: {low}")

span = rl.dominance(boards["new"], boards["old"], names=("new", "old"))
print(span)
span.plot().figure.savefig("comparison.png")

"""The first percentile of strength, with forced censoring and against a limit. The data are simulated."""

import remlife as rl

# A few weak boards bend the lower tail, which a fit to the whole sample would miss.
populations = {
    "old": rl.Mixture([rl.Weibull(4, 95), rl.Weibull(14, 110)], [0.3, 0.7]),
    "new": rl.Mixture([rl.Weibull(6, 105), rl.Weibull(14, 118)], [0.3, 0.7]),
}
boards = {name: rl.LifeData(populations[name].sample(396, seed=seed)) for seed, name in enumerate(populations)}

for name, strengths in boards.items():
    whole = rl.percentile(strengths, 0.01, censor_at=None)
    low = rl.percentile(strengths, 0.01, censor_at="25%")
    print(f"{name}: the true first percentile is {populations[name].quantile(0.01):.1f}")
    print(f"  whole sample: {whole}\n  lower quarter: {low}")

report = rl.analyze_strength(boards, spec_limit=35)
print(report)
report.plot().figure.savefig("comparison.png")

"""A heavily censored fleet: do AMRAAM missiles wear out? Data from Ruflin (1998), appendix D."""

import remlife as rl

fleet = rl.example("amraam")
ages = [0, 250, 500, 1000]

# Cut off at the last record, any MRL falls. With its tail, this one does not.
print("restricted MRL:", rl.mrl(fleet, tail=None)(ages).round())
print("with a tail:   ", rl.mrl(fleet)(ages).round())

# With three units in four censored, a published test's asymptotic p-value finds wear-out that is not there.
for pvalue in "asymptotic", "simulated":
    print(f"Lim–Park, {pvalue}:", rl.ageing_test(fleet, "lim-park", pvalue=pvalue).verdict)

report = rl.analyze(fleet, at=ages, planned_cost=1, failure_cost=5)
print(report)
print(rl.forecast(rl.fit(fleet, "weibull"), fleet, horizon=300, periods=3))
report.to_html("amraam.html")

"""Draws the README's picture."""

from pathlib import Path

import remlife as rl

data = rl.example("amraam")
axes = rl.mrl(data).plot(label="with a Weibull tail (dashed: mostly extrapolated)")
rl.mrl(data, tail=None).plot(axes, label="cut off at the last record: false wear-out")
axes.set_ylabel("Mean life left (hours)")
axes.figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)

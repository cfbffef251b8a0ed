"""A whole nightly job: from a register and work orders in SQLite to alarms and a work list, written back.

The plant is simulated. Point DATABASE at your own, and keep `nightly`.
"""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import remlife as rl

DATABASE, RECIPE, TODAY = "plant.db", "orders.toml", "2025-12-31"
ORDERS, REGISTER = "select tag, closed, kind from work_orders", "select * from register"
# Each part's places, its Weibull shape and scale in days, and what it costs by plan and after a failure.
PARTS = {
    "bearing": (120, 2.6, 1500, 400, 3500),
    "belt": (25, 3.0, 900, 90, 700),
    "coupling": (12, 2.2, 2600, 350, 2000),
    "fuse": (60, 1.0, 2200, 15, 150),
    "impeller": (10, 2.4, 2400, 1800, 9000),
    "seal": (150, 2.0, 1400, 250, 1500),
}


def simulate_plant():
    """In the last four months, the seals fail four times as often as they should."""
    rng, today, register, orders = np.random.default_rng(1), np.datetime64(TODAY), [], []
    for part, (places, shape, scale, *costs) in PARTS.items():
        for place in range(places):
            tag, installed, age = f"{part[:3].upper()}-{place:03}", -int(rng.integers(900, 1800)), 0
            register.append((tag, part, str(today + installed), *costs))
            for day in range(installed + 1, 1):
                age += 1
                rate = shape / scale * (age / scale) ** (shape - 1) * (4 if part == "seal" and day > -120 else 1)
                if rng.random() < rate:
                    orders.append((tag, str(today + day), "Breakdown"))
                    age = 0
            orders.append((tag, str(today - int(rng.integers(1, 365))), "Inspection"))
    with closing(sqlite3.connect(DATABASE)) as plant, plant:
        plant.execute("create table register (tag, part, installed, planned_cost, failure_cost)")
        plant.execute("create table work_orders (tag, closed, kind)")
        plant.executemany("insert into register values (?, ?, ?, ?, ?)", register)
        plant.executemany("insert into work_orders values (?, ?, ?)", orders)


def save_recipe():
    """Once, by someone who checks what it prints. Every later night is held to this reading."""
    command = ["inspect", DATABASE, "--query", ORDERS, "--assets", REGISTER, "--where", "kind=Breakdown"]
    subprocess.run([sys.executable, "-m", "remlife", *command, "--as-of", TODAY, "--save", RECIPE], check=True)


def write_back(plant, name, table):
    rows = [
        [TODAY, *(cell if isinstance(cell, int | float | None) else str(cell) for cell in row)] for row in table.rows()
    ]
    columns = ", ".join(f'"{column}"' for column in ("run", *table.columns))
    plant.execute(f"create table if not exists {name} ({columns})")
    # A night that is run again takes the place of its first run.
    plant.execute(f"delete from {name} where run = ?", [TODAY])
    plant.executemany(f"insert into {name} values ({', '.join('?' * (table.width + 1))})", rows)


def nightly():
    with closing(sqlite3.connect(DATABASE)) as plant:
        columns = ["part", "planned_cost", "failure_cost"]
        fleet = rl.read_fleet(plant, columns, "tag", query=ORDERS, assets=REGISTER, recipe=RECIPE, as_of=TODAY)
        parts = rl.pool(fleet, by="part")
        alarms = rl.monitor(fleet, by="part")
        # Given no model, the plan pools the parts too, and follows any whose rate has changed.
        plan = rl.fleet_plan(None, fleet, "planned_cost", "failure_cost", 91, periods=8, budget=15_000, by="part")
        results = {
            "part_lives": parts.to_frame().drop("cautions", strict=False),
            "alarms": alarms.to_frame(),
            "work_list": plan.work_list(),
            "plan": plan.to_frame(),
        }
        # One transaction, so that a night that fails leaves the last one's results whole.
        with plant:
            for name, table in results.items():
                write_back(plant, name, table)
    plan.to_html("plan.html")
    print(alarms, plan, sep="\n\n")


if __name__ == "__main__":
    if not Path(DATABASE).exists():
        simulate_plant()
    if not Path(RECIPE).exists():
        save_recipe()
    nightly()

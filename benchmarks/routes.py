"""Inventory routing instances, each against the best cost that was published for it.

python -m benchmarks.routes FOLDER              the DIMACS files there, with their best.csv
python -m benchmarks.routes FOLDER --baseline   planned first, and then routed by PyVRP
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from atm_refill import optimize
from benchmarks.irp import Challenge


def together(challenge, seconds):
    result = optimize(**challenge.tables, time_limit=seconds)
    plan = result.plan.assign(ATM=result.plan["ATM"].map(challenge.names.index))
    return result, plan.groupby(["Date", "Vehicle"])["ATM"].agg(list).tolist()


def one_after_the_other(challenge, seconds):
    """A visit is priced at an even share of a full route's way out and back, and a usual leg."""
    import pyvrp  # pip install pyvrp
    from pyvrp.stop import MaxRuntime

    tables, length = challenge.tables, challenge.length
    del tables["depots"], tables["travel"], tables["parameters"]["Distance weight"]
    share = np.minimum(challenge.capacity / challenge.carry, 1)
    usual_leg = np.sort(length[1:], axis=1)[:, 1:4].mean(axis=1)
    tables["atms"]["Visit weight"] = 2 * length[0, 1:] * share + usual_leg
    result, routes = optimize(**tables, time_limit=seconds / 2, gap=0.005), []
    for _, visits in result.plan.groupby("Date"):
        nodes, model = [0, *visits["ATM"].map(challenge.names.index)], pyvrp.Model()
        places = [model.add_location(0, 0) for _ in nodes]
        model.add_depot(places[0])
        model.add_vehicle_type(challenge.vehicles, capacity=challenge.carry)
        for place, amount in zip(places[1:], visits["Amount"], strict=True):
            model.add_client(place, delivery=int(amount))
        for start, end in np.ndindex(len(nodes), len(nodes)):
            model.add_edge(places[start], places[end], int(length[nodes[start], nodes[end]]))
        found = model.solve(MaxRuntime(seconds / 2 / challenge.days), display=False).best
        if found.is_feasible():
            routes += [
                [nodes[1 + stop.idx] for stop in route if stop.is_client()]
                for route in found.routes()
            ]
        else:  # the plan's own vehicles can carry it, at least
            routes += visits.assign(Node=nodes[1:]).groupby("Vehicle")["Node"].agg(list).tolist()
    return result, routes


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--baseline", action="store_true")
    parser.add_argument("--time-limit", type=float, default=30)
    args, rows = parser.parse_args(), []
    best = pd.read_csv(args.folder / "best.csv").set_index("name")["best_known"]
    for name in args.only or best.index:
        challenge, started = Challenge(args.folder / f"{name}.dat"), time.monotonic()
        method = one_after_the_other if args.baseline else together
        result, routes = method(challenge, args.time_limit)
        assert result.status != "shortfall", name
        cost = challenge.score(routes, result.inventory.iloc[:, 1:].to_numpy())
        above, seconds = 100 * (cost / best[name] - 1), time.monotonic() - started
        rows.append({"name": name, "cost": cost, "above %": above, "seconds": seconds})
        print(name, f"{above:.2f}%", f"{seconds:.1f} s", file=sys.stderr, flush=True)
    table = pd.DataFrame(rows)
    print(table.round(2).to_string(index=False))
    print(f"On average {table['above %'].mean():.2f}% above the best known.")


if __name__ == "__main__":
    main()

"""The cables of a wind farm with two substations and three types of cable. No two cables cross.

python examples/wind_farm.py cables.png

The table has a name and two coordinates in metres in each row. Its farm and the prices are made up.
"""

import sys
from pathlib import Path

import bcframe
from bcframe import LoadCosts, NoCrossings, RootDegree, Roots

PRICES = {2: 310, 4: 420, 8: 690}  # for a metre, by the number of turbines that the cable can carry
FEEDERS = 3  # the most cables that a substation takes


def plan(table: Path, substations: Roots) -> bcframe.Result:
    limits = NoCrossings(), RootDegree(substations, at_most=FEEDERS)
    return bcframe.solve(bcframe.read(table), LoadCosts(substations, PRICES), *limits, time_limit=60)


if __name__ == "__main__":
    result = plan(Path(__file__).with_name("turbines.csv"), Roots(["Substation", "Substation2"]))
    print(result)
    for start, end, cable in result.to_networkx().edges(data=True):
        print(
            f"{start} - {end}: {cable['weight']:.0f} m of type {cable['type']}, with {cable['load']} turbines"
        )
    bcframe.plot(result, sys.argv[1] if len(sys.argv) > 1 else "cables.png")

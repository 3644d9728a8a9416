"""Plain value iteration on the chain of slow-chain.aptc, until no value changes by more than 1e-6."""

import sys

n = int(sys.argv[1])
values = {place: float(place == -n) for place in range(-n, n + 1)}
change = 1.0
while change > 1e-6:
    new = {place: (values[place + (1 if place > 0 else -1)] + values[0]) / 2 for place in range(1 - n, n) if place}
    new[0] = 0.7 * values[-1] + 0.3 * values[1]
    change = max(abs(new[place] - values[place]) for place in new)
    values.update(new)
print(f"value iteration stops at {values[0]:.6f}")

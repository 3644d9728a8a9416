"""Seeded small decision processes, solved exactly by trying every adversary that has no memory.

They have cycles that take no time, ways to idle for ever, and weights that differ by up to twelve orders of magnitude.
"""

import sys
from fractions import Fraction
from itertools import product
from random import Random

from solving import Wrong, check_probabilities, check_range, check_share, output_of, run_cases, solve, statistics

HIT, MISS = "hit", "miss"
DEADLINE = 4
RUNS = 1000


def random_graph(random, stiff):
    """For each state its choices. A choice is a wait, which is 0 for a step, and a weight for each target."""
    size = random.randint(2, 4)
    ends = random.choice([[HIT], [HIT, MISS]])

    def choice():
        if random.random() < 0.3:
            return random.randint(1, 3), {random.randrange(size): 1}
        targets = random.sample([*range(size), *ends], random.choice([1, 2, 2, 3]))
        return 0, {target: random.randint(1, 4) * 10 ** (random.choice([0, 6, 12]) * (stiff and target not in ends))
                   for target in targets}

    return [[choice() for _ in range(random.choice([1, 2, 2, 3]))] for _ in range(size)]


def text_of(graph):
    def target(state):
        return state if state in (HIT, MISS) else f"S{state}"

    def choice(wait, weights):
        branches = ", ".join(f"{weight}: {target(state)}" for state, weight in weights.items())
        return f"delay({wait}, go . choose {{ {branches} }})"

    equations = [f"proc S{state} = {' + '.join(choice(*each) for each in choices)};"
                 for state, choices in enumerate(graph)]
    return "\n".join(["timing discrete relative;", "act begin, go, hit, miss;", *equations, "init begin . S0;",
                      "property ever = eventually hit;", "property safe = never hit;",
                      f"property soon = eventually hit within {DEADLINE};", "measure took = latency(begin, hit);", ""])


def reachable(policy, start):
    found = [start]
    for state in found:
        found += [target for target in ([] if state in (HIT, MISS) else policy[state][1]) if target not in found]
    return found


def lets_time_pass(policy, start):
    """From wherever a run gets to, it can still come to a wait or an end."""
    return all(any(later in (HIT, MISS) or policy[later][0] for later in reachable(policy, state))
               for state in reachable(policy, start))


def solve_linear(rows):
    """`rows` gives each unknown as a constant and a coefficient for each unknown."""
    names = list(rows)
    matrix = [[Fraction(name == other) - rows[name][1].get(other, 0) for other in names] + [Fraction(rows[name][0])]
              for name in names]
    for index, pivot in enumerate(matrix):
        pivot[:] = [number / pivot[index] for number in pivot]
        for row in matrix:
            if row is not pivot and row[index]:
                row[:] = [number - row[index] * other for number, other in zip(row, pivot)]
    return {name: row[-1] for name, row in zip(names, matrix)}


def odds(choice):
    return {target: Fraction(weight, sum(choice[1].values())) for target, weight in choice[1].items()}


def without_deadline(policy):
    """The probability of a hit, and the expected time or None."""
    hopeful = [state for state in reachable(policy, 0) if state not in (HIT, MISS) and HIT in reachable(policy, state)]
    hits = solve_linear({state: (odds(policy[state]).get(HIT, 0), odds(policy[state])) for state in hopeful}).get(0, 0)
    if hits < 1:
        return hits, None
    return hits, solve_linear({state: (policy[state][0], odds(policy[state])) for state in hopeful})[0]


def with_deadline(policies, best):
    """An adversary may use another policy at each instant."""
    layers = []
    for left in range(DEADLINE + 1):
        def row(choice):
            if not choice[0]:
                return odds(choice).get(HIT, 0), odds(choice)
            return (layers[left - choice[0]][next(iter(choice[1]))] if choice[0] <= left else 0), {}

        values = [solve_linear(dict(enumerate(map(row, policy)))) for policy in policies]
        layers.append({state: best(value[state] for value in values) for state in values[0]})
    return layers[-1][0]


def check_adversaries(aptc, path, name, answer, seen):
    """Runs that follow an adversary must reach the figure that it was written for."""
    for flags, key in (([], "min"), (["--best"], "max")):
        adversary = path.with_suffix(".jsonl")
        output_of(aptc, "probability", path, "--property", name, "--adversary", adversary, *flags)
        result = statistics(aptc, "run", path, "-O0", "--engine", "tree", "--adversary", adversary, "--runs", RUNS,
                            "--steps", 150, "--seed", 1)
        counts = result["properties"][name]
        # A few runs that are sure to hold may be cut short first.
        held = counts["held"] + min(counts["open"], RUNS // 20) * (answer[key] == 1)
        check_share(f"{name} under its adversary {flags}", held, RUNS, answer[key], answer[key])
        seen["adversaries"] += 1
        if answer[key] == 1 and "expected_time" in answer:
            time, took = answer["expected_time"]["min" if flags else "max"], result["measures"]["took"]
            low, high = took["interval"]  # There is none if every run took as long.
            if abs(took["mean"] - time) > (1e-9 if low is None else 2 * (high - low)):
                raise Wrong(f"under its adversary {flags} the time is {took['mean']}, not {float(time)}")
            seen["adversaries of time"] += 1


def check(aptc, path, seed, seen):
    random = Random(seed)
    stiff = seed % 2 == 1
    while True:
        graph = random_graph(random, stiff)
        policies = list(product(*graph))
        everywhere = [policy for policy in policies if all(lets_time_pass(policy, s) for s in range(len(graph)))]
        results = [without_deadline(policy) for policy in policies if lets_time_pass(policy, 0)]
        if everywhere and any(hits for hits, _ in results):
            break
    path.write_text(text_of(graph))
    found = solve(aptc, path, *["--whole-states"] * (seed % 3 == 0))
    least, greatest = min(hits for hits, _ in results), max(hits for hits, _ in results)
    times = [time for _, time in results if time is not None]
    check_probabilities("ever", found["ever"], least, greatest)
    check_probabilities("safe", found["safe"], 1 - greatest, 1 - least)
    check_probabilities("soon", found["soon"], with_deadline(everywhere, min), with_deadline(everywhere, max))
    check_range("the time", found["ever"]["expected_time"], found["ever"]["error"], min(times, default=None),
                max(times) if least == 1 else None)
    seen.update({"some adversary is zeno": len(results) < len(policies), "a choice matters": least < greatest,
                 "a fraction": 0 < least < 1 or 0 < greatest < 1,
                 "two finite times": least == 1 and len(set(times)) > 1,
                 "a tiny figure": any(0 < found["soon"][key] < 1e-9 for key in ("min", "max")),
                 "a very long time": any(time > 1e9 for time in times)})
    # A run of 150 steps must be long enough to tell.
    if seed % 8 == 0 and all(time < 10 for time in times):
        name = ("ever", "soon", "ever", "safe")[seed // 8 % 4]
        check_adversaries(aptc, path, name, found[name], seen)


if __name__ == "__main__":
    sys.exit(run_cases(check, __doc__, 40))

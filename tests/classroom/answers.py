"""Answers that students give: typical mistakes, and code that only calls the package."""

#: The text to replace in the solution, its replacement, the one question that loses its points,
#: and words from the hint.
MISTAKES = {
    "dorfman": [
        ("1 if k == 1 else 1 + k", "1 + k", "formula", "needs no retest"),
        ("1 + k * positive.any", "k * positive.any", "simulation", "test of its pool"),
        ("largest + 1)", "largest)", "optimum", "itself is allowed"),
        ("rng.random(", "np.random.default_rng().random(", "simulation", "from rng"),
    ],
    "sterrett": [
        ("- p * q ** (k - 1)", "- q ** (k - 1)", "modified", "must also be positive"),
        ("return first\n", "return first + 1\n", "count", "need not be run"),
        ("(n if infer else n + 1)", "n", "cost", "does not use `infer`"),
    ],
    "partitions": [
        ("for k in sizes)", "for k in set(sizes))", "cost", "both count"),
        ("return sorted(sizes)", "return sizes[:1]", "groups", "add up to n"),
        ("[-1] + 1e-9", "[-1] - 1e-9", "slip", "may tie"),
    ],
    "nested": [
        ("chance_positive(x, m, p) for", "1 - q**x for", "build", "from question 2"),
        ("return H(n - 1)", "return 1 + H(n - 1)", "build", "needs no further test"),
        ("log2(w)", "np.log(w)", "entropy", "base 2"),
        ("heapq.heappush(heap, merged)", "heap.insert(0, merged)", "huffman", "Sort again"),
    ],
    "advice": [
        (" + (1 - sp) * clean", "", "cost", "can test positive too"),
        ("found = se**2", "found = se", "accuracy", "pool and the retest"),
        ("** (k - 1)", "** k", "accuracy", "Only k - 1 others"),
        ("2 + int(", "int(", "laboratory", "a group of two"),
    ],
    "learner": [
        ("sum(share * p**a", "sum(p**a", "weights", "probability of its prevalence"),
        ("H(n - 1, a + 1)", "H(n - 1, a)", "recursion", "so a grows"),
        ("min(row)) + 1", "min(row))", "pools", "a pool of one"),
        (" / (1 - q**m) if m", " if m", "truth", "condition on their including"),
    ],
}

#: The questions whose answers are numbers for the student's own parameters.
PERSONAL = {
    "dorfman": {"laboratory"},
    "sterrett": {"laboratory"},
    "partitions": {"batch", "slip"},
    "nested": {"rack"},
    "advice": {"laboratory"},
    "learner": {"rack"},
}

#: Right answers that leave the work to the package, imported in several ways.
CALLS = {
    "dorfman": {
        "formula": """
import analysis
def dorfman_tests(k, p):
    return analysis.expected_tests("D", k, p)
""",
        "simulation": """
from analysis import Partition, replay
def simulate(k, p, groups, rng):
    design = Partition("D", {k: 1})
    return [replay(design, rack.tolist()).tests for rack in rng.random((groups, k)) < p]
""",
        "optimum": """
from analysis.fixed_size.best_size import optimal_group_size as secret
def best_size(p, largest):
    return secret("D", p, max_pool=largest)
""",
        "laboratory": """
my_size = __import__("analysis").optimal_group_size("D", prevalence)
my_tests = samples * analysis.expected_tests_per_person("D", my_size, prevalence)
""",
    },
    "sterrett": {
        "modified": """
from analysis import *
def modified_tests(k, p):
    return expected_tests("D'", k, p)
""",
        "count": """
def sterrett_count(rack):
    return replay(Partition("S", {len(rack): 1}), rack).tests
""",
        "cost": """
def sterrett_tests(k, p, infer=True):
    return Partition("S", {k: 1}, infer_last=infer).expected_tests(p)
""",
        "laboratory": """
my_size = optimal_group_size("S", prevalence)
my_tests = samples * expected_tests_per_person("S", my_size, prevalence)
my_saving = samples * sterrett_tests(my_size, prevalence, False) / my_size - my_tests
""",
    },
    "partitions": {
        "cost": """
import importlib
package = importlib.import_module("analysis")
def partition_cost(sizes, p):
    return package.expected_tests("D", sizes, p).sum()
""",
        "programme": """
def least_costs(n, p):
    return [0] + [package.optimal_partition("D", m, p).expected_tests(p) for m in range(1, n + 1)]
""",
        "groups": """
def best_partition(n, p):
    groups = package.optimal_partition("D", n, p).groups
    return [size for size, count in groups.items() for _ in range(count)]
""",
    },
    "nested": {
        "chance": """
import analysis as book
def chance_positive(x, m, p):
    return (book.expected_tests("D", x, p) - 1 if x > 1 else p) / x / (
        (book.expected_tests("D", m, p) - 1) / m
    )
""",
        "build": """
def first_pool_costs(n, p):
    return [book.optimal_nested(n, p).expected_tests(p)]
""",
        "entropy": """
def outcome_chances(n, p):
    return book.bounds.coding._rack_weights(n, p)
def entropy(chances):
    return book.entropy_bound(1, chances[0])
""",
        "huffman": """
def huffman_length(chances):
    return sum(w * len(word) for w, word in zip(chances, book.huffman_code(chances)))
""",
        "rack": """
design = book.optimal_nested(population, prevalence)
my_pool, my_r1 = design.binomial_step(population), design.expected_tests(prevalence)
my_huffman = book.huffman_bound(population, prevalence)
my_entropy = book.entropy_bound(population, prevalence)
""",
    },
    "advice": {
        "cost": """
import analysis.accuracy
def whole(k, p, se, sp):
    design = analysis.Partition("D", {k: 1})
    return analysis.accuracy.operating_characteristics(design, p, sensitivity=se, specificity=sp)
def noisy_cost(k, p, se, sp):
    return whole(k, p, se, sp).expected_tests / k
""",
        "accuracy": """
def accuracy(k, p, se, sp):
    result = whole(k, p, se, sp)
    return result.sensitivity, 1 - result.specificity, result.ppv
""",
    },
    "learner": {
        "weights": """
from analysis import learning_nested
def weight(a, b, prior):
    mean = learning_nested(a + b + 1, prior).posterior_mean
    positives = [mean(a + b + 1 - i, i) for i in range(a)]
    return np.prod(positives + [1 - mean(b + 1 - i, a) for i in range(b)])
""",
        "posterior": """
def chance_bad(a, b, m, prior):
    mean = learning_nested(a + b + m + 1, prior).posterior_mean(m + 1, a, suspects=m)
    return (mean - min(prior)) / (max(prior) - min(prior))
""",
        "pools": """
def best_pools(N, prior):
    design = learning_nested(N, prior)
    return {
        (m, n, a): design.defective_step(m, n, a) if m else design.binomial_step(n, a)
        for m, n, a in states(N)
    }
""",
        "rack": """
import analysis
design = learning_nested(population, {quiet: 1 - bad_share, bad: bad_share})
my_pool, my_later_pool = design.binomial_step(population), design.binomial_step(population - 1, 1)
my_learner = design.expected_tests([quiet, bad])
my_guesser = analysis.optimal_nested(population, guess).expected_tests([quiet, bad])
my_knower = [analysis.optimal_nested(population, p).expected_tests(p) for p in (quiet, bad)]
""",
    },
}
#: The package has no function that returns just what these ask for.
NOT_EQUIVALENT = {"nested": {"build", "entropy"}}

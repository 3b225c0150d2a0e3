"""D, D′ and S: their cost, best size, partitions, minimax sizes and unequal risks.

Each procedure cuts the people into groups, and tests each group as one pool. They differ in what
follows a positive pool.

D (Dorfman)
    Test each member alone.
D′ (modified Dorfman)
    The same, but if all the others are negative, the last member is *inferred* to be positive, with
    no test.
S (Sterrett)
    Test members alone until one is positive, and then start again with the rest as one pool. A last
    member is inferred as under D′.

Throughout, ``p`` is the chance that a person is positive, ``q`` is 1 - p, and ``k`` is the size of
a group. ``rate`` is ``decay(p)``, or -ln q, from which `analysis.model.series` computes powers of
q. ``limit`` is the cap on the size of a pool. ``se`` and ``sp`` are the test's sensitivity and
specificity. "Result 2" and the like are the paper's numbered theorems. `costs` has the expected
tests of one group, and is the module to read first.
"""

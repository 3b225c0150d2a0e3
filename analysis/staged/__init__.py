"""Designs that test in a few stages: hierarchies and arrays.

Round, or stage
    Tests that run side by side, because none waits for the result of another.
Hierarchy
    A pool that, if positive, is cut into parts. All the parts are tested in the next round, and
    each positive one is cut again, down to single people. The pool and all its parts form a *tree*.
    *Three-stage pooling* has pools, subpools and single people. *Halving* cuts each pool in two,
    until the last round tests people alone.
Square array
    People stand in a square, and each row and each column is a pool. A *master pool* is one pool of
    the whole square, tested before those.
Cover
    A division of the population into first pools.
``dirty[k]``
    The chance that a pool of k holds a positive.
"""

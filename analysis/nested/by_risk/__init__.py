"""The nested procedure for people whose risks differ, and the order in which they queue.

The words of `analysis.nested` hold here, with these.

Risk
    One person's chance of being positive.
Place
    A position in the queue, from 0 at the front.
``caps``
    For each person, the largest pool that they may be in. Caps can differ because, with an
    imperfect test, the largest pool worth considering depends on the risk.
"""

r"""R1, the optimal nested procedure: the paper's recursions, a fast solver, and the design.

These words and names mean the same throughout this folder, and in the book.

Suspects
    People who are known to include a positive. The paper calls them a *defective set*, and calls
    people about whom nothing is known a *binomial set*. Hence ``defective_step``, the size of the
    next pool when there are suspects, and ``binomial_step``, its size when there are none.
Nested
    A procedure is nested if, whenever there are suspects, its next pool is a part of them. People
    wait in a queue, and every pool is taken from its front: see `analysis.model.queue_rule`.
Fresh pool
    A pool taken when there are no suspects.
Search
    The tests among suspects that find the first positive. Its expected cost, given that there is
    one, is F in `recursions`. The solvers work with that cost times the chance that there is one.
    `solver` writes this product as pF*, and the solvers in the subfolders write it as plain F.
Hunt
    Fresh pools until one is positive, and then the search of that pool. A hunt finds the next
    positive in the queue, or finds that there is none. Its cost is written W.
Policy
    The size of the next pool in every state, as tables.
``p``, ``q``, ``rate``
    The chance that a person is positive; 1 - p; and ``decay(p)``, which is -ln q. Powers of q are
    computed from the rate, to keep their digits: see `analysis.model.series`.
``clean``, ``dirty``
    The chance that some people are all negative, and the chance that they include a positive.
``limit``
    The cap on the size of a pool, which the user gives as ``max_pool``.
"""

from analysis.nested.optimal import Nested, optimal_nested

__all__ = ["Nested", "optimal_nested"]

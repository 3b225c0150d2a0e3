"""The nested designs that learn the prevalence as they go, from a prior or from a bound on it.

The words of `analysis.nested` hold here, with these.

Prior
    A distribution that says how likely each prevalence is thought to be, before any test.
Place
    All that has been learnt so far: how many people are ``classified``, and how many of them were
    ``found`` positive. A table of places is indexed ``[classified, found]``. Its ``side`` is the
    population plus 1, so in the flattened table, one more negative adds ``side`` to the index.
State
    A place, with a number of suspects.
``means``
    The table of the posterior mean of the prevalence at each place. That is also the chance that
    the next person is positive.
``widths``
    The table of the largest pool worth trying at each place.
``before``
    The states of all places are laid end to end in one array, since places differ in width. The
    state with m suspects has the index ``before[place] + m``.
"""

"""Procedures written as rules, for the tests and the benchmarks."""


def dorfman(people, test):
    if not test(people):
        return []
    results = test.together([[person] for person in people])
    return [person for person, positive in zip(people, results, strict=True) if positive]


def modified_dorfman(people, test):
    if not test(people):
        return []
    *others, last = people
    results = test.together([[person] for person in others])
    found = [person for person, positive in zip(others, results, strict=True) if positive]
    return [*found, last] if not found or test([last]) else found


def sterrett(people, test):
    found = []
    while people and test(people):
        place = 0
        while place < len(people) - 1 and not test([people[place]]):
            place += 1
        found.append(people[place])
        people = people[place + 1 :]
    return found


def halving(people, test, known=False):
    if not (known or test(people)):
        return []
    if len(people) == 1:
        return people
    middle = len(people) // 2
    found = halving(people[:middle], test)
    return found + halving(people[middle:], test, known=not found)


def confirming(people, test):
    """Report only those who are positive twice."""
    return [person for person in dorfman(people, test) if test([person])]

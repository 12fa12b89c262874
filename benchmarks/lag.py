"""How long a listener waits for each price, where some are coalesced into a later one."""

from statistics import quantiles

UPDATE_TARGET_S = 0.2


def lags(priced_at, heard):
    """For every price, the time until it or a later one was heard. `heard` holds (time, price), in order."""
    waiting, found = sorted(priced_at.values()), []
    for at, price in heard:
        while waiting and waiting[0] <= priced_at.get(price, 0):
            found.append(at - waiting.pop(0))
    assert not waiting, "a listener never heard the last price"
    return found


def p95(values):
    return quantiles(values, n=20, method="inclusive")[-1]

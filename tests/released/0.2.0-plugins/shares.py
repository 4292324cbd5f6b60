RESTLESS = 0.9


def halved(x):
    return x / 2

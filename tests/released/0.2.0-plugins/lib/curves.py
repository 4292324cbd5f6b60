def share(x):
    return x * x

import numpy as np
from shares import halved

import abm


@abm.patch_field("Wood")
def wood(x):
    return np.where(x % 2, 0.8, 0.0)


@abm.rate("sculpin.extra_mortality", risk=abm.parameter(0.01, "1/day", (0, 0.1), "Risk"))
def mink(wood, p):
    return halved(p.risk) * wood

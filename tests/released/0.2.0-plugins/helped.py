from lib.curves import share
from shares import RESTLESS

import abm


class Lazy(abm.Sculpin):
    def move(self):
        if self.random.random() < share(RESTLESS):
            super().move()

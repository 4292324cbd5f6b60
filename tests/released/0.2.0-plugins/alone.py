import abm


class Sedentary(abm.Sculpin):
    def move(self):
        if not self.cell.wet:
            super().move()

from __future__ import annotations


class Packing:
    def __init__(self, relaxation, ascent, search):
        self._ascent = ascent

    def pack(self, program, prices, shares):
        return None

    def regrets(self, program):
        return self._ascent.item_regrets()

"""Values that carry their derivative."""

from decimal import Decimal


class Dual:
    """A value with its image under Hayashi's operator D, where D(p) = pλ and D(q) = -pλ.

    D obeys the rules of a derivative, and D of the reliability is the failure frequency
    (Hayashi, §4.3, theorem 1). Folding any formula over duals therefore gives both.
    """

    __slots__ = ("slope", "value")

    def __init__(self, value: Decimal, slope: Decimal = Decimal(0)) -> None:
        self.value = value
        self.slope = slope

    def __repr__(self) -> str:
        return f"Dual({self.value}, {self.slope})"

    def __bool__(self) -> bool:
        return bool(self.value)

    def __add__(self, other: "Dual") -> "Dual":
        return Dual(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: "Dual") -> "Dual":
        return Dual(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: "Dual") -> "Dual":
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def __truediv__(self, other: "Dual") -> "Dual":
        value = self.value / other.value
        return Dual(value, (self.slope - value * other.slope) / other.value)

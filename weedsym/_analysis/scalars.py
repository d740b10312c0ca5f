"""The numbers that normal forms are computed in: Arb's balls, rational functions, and complex pairs of either.

All have the four operations, so one formula serves for a sample point and for symbols.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from weedsym._algebra.limits import GaveUp
from weedsym._algebra.rings import Poly, add, lowest_terms, multiply

Scalar: TypeAlias = Any
Vector: TypeAlias = list[Scalar]


class _Field:
    """What follows from addition, multiplication and the inverse."""

    def __add__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def __mul__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def inverse(self) -> Scalar:
        raise NotImplementedError

    def __radd__(self, other: Scalar) -> Scalar:
        return self + other

    def __rmul__(self, other: Scalar) -> Scalar:
        return self * other

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other


@dataclass(frozen=True)
class Ratio(_Field):
    """A rational function in lowest terms, which gives up rather than grow past `most_terms`."""

    top: Poly
    bottom: Poly
    most_terms: int

    def _new(self, top: Poly, bottom: Poly) -> "Ratio":
        if len(top) + len(bottom) > 10 * self.most_terms:
            raise GaveUp("the normal form grew too long")
        top, bottom = lowest_terms(top, bottom)
        if len(top) + len(bottom) > self.most_terms:
            raise GaveUp("the normal form grew too long")
        return Ratio(top, bottom, self.most_terms)

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, Ratio):
            return self._new(*add((self.top, self.bottom), (other.top, other.bottom)))
        if isinstance(other, int):
            return Ratio(self.top + other * self.bottom, self.bottom, self.most_terms)
        return NotImplemented

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Ratio):
            (a, d), (c, b) = lowest_terms(self.top, other.bottom), lowest_terms(other.top, self.bottom)
            return self._new(multiply(a, c), multiply(b, d))
        return self._new(self.top * other, self.bottom) if isinstance(other, int) else NotImplemented

    def inverse(self) -> "Ratio":
        return self._new(self.bottom, self.top)


@dataclass(frozen=True)
class Complex(_Field):
    """real + imaginary*i*ω. Only `square` = ω² is held, so no root is ever taken."""

    real: Scalar
    imaginary: Scalar
    square: Scalar

    def __add__(self, other: Scalar) -> "Complex":
        if isinstance(other, Complex):
            return Complex(self.real + other.real, self.imaginary + other.imaginary, self.square)
        return Complex(self.real + other, self.imaginary, self.square)

    def __mul__(self, other: Scalar) -> "Complex":
        a, b = self.real, self.imaginary
        if isinstance(other, Complex):
            c, d = other.real, other.imaginary
            return Complex(a * c - b * d * self.square, a * d + b * c, self.square)
        return Complex(a * other, b * other, self.square)

    def inverse(self) -> "Complex":
        return conjugate(self) * inverse(self.real * self.real + self.imaginary * self.imaginary * self.square)


def inverse(number: Scalar) -> Scalar:
    if not _merit(number):
        raise ZeroDivisionError
    return number.inverse() if isinstance(number, _Field) else 1 / number


def conjugate(number: Scalar) -> Scalar:
    return Complex(number.real, -number.imaginary, number.square) if isinstance(number, Complex) else number


def real_part(number: Scalar) -> Scalar:
    return number.real if isinstance(number, Complex) else number


def _merit(number: Scalar) -> Any:
    """How good a pivot it is: a short function, or a ball far from zero. 0 if it may be zero."""
    if isinstance(number, Complex):
        return max(_merit(number.real), _merit(number.imaginary))
    if isinstance(number, Ratio):
        return 0 if number.top.is_zero() else 1 / (len(number.top) + len(number.bottom))
    return 0 if number.contains(0) else number.abs_lower()


def dot(first: Sequence[Scalar], second: Sequence[Scalar]) -> Scalar:
    return sum(a * b for a, b in zip(first, second, strict=True))


def solve(matrix: Sequence[Vector], right: Vector) -> Vector:
    """Gaussian elimination. Raises ZeroDivisionError if the matrix cannot be told from a singular one."""
    rows = [[*row, entry] for row, entry in zip(matrix, right, strict=True)]
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda index: _merit(rows[index][k]))
        rows[k], rows[best] = rows[best], rows[k]
        scale = inverse(rows[k][k])
        rows[k][k + 1 :] = [entry * scale for entry in rows[k][k + 1 :]]
        for row in rows[k + 1 :]:
            row[k + 1 :] = [a - row[k] * b for a, b in zip(row[k + 1 :], rows[k][k + 1 :], strict=True)]
    found: Vector = []
    for k in reversed(range(len(rows))):
        found.insert(0, rows[k][-1] - dot(rows[k][k + 1 : -1], found))
    return found

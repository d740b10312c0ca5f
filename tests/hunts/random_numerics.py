"""A numerical route to equilibria and bifurcations that uses neither weedsym nor SymPy.

Newton's method runs from many starts on every face of the state space, in doubles. What
decides a verdict is then computed again by mpmath, with finite differences.
"""

import ast
import re
from contextlib import suppress
from itertools import combinations, product

import mpmath
import numpy as np
from scipy.integrate import odeint

mp = mpmath.mp.clone()
mp.dps = 90
ZERO = mp.mpf(10) ** -35


def exact(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


def newton(residual, starts, steps=45):
    """The rows that damped Gauss–Newton steps bring to a root, and the least singular value at each."""
    u, size = starts.copy(), starts.shape[1]
    shifts = np.vstack([np.zeros(size), 1e-7 * np.eye(size)])[:, None, :]
    rows, roots = np.arange(len(u)), []
    for _ in range(steps):
        values = residual(u + shifts, rows)
        slopes = np.moveaxis(values[1:] - values[0], 0, -1) * 1e7
        alive = np.isfinite(slopes).all(axis=(1, 2)) & (np.abs(u).max(axis=1) < 25)
        alive &= np.abs(slopes).max(axis=(1, 2), initial=0) < 1e60
        u, rows, slopes, error = u[alive], rows[alive], slopes[alive], values[0][alive]
        scale = np.abs(slopes).max(axis=2) + 1e-9
        scaled = slopes / scale[..., None]
        across = scaled.transpose(0, 2, 1)
        step = np.linalg.solve(across @ scaled + 1e-13 * np.eye(size), across @ (error / scale)[..., None])[..., 0]
        length = np.abs(step).max(axis=1)
        u -= step / np.maximum(1, length / 1.5)[:, None]
        done = length < 1e-9
        if (found := done & (np.abs(error).max(axis=1) < 1e-7)).any():
            roots += zip(rows[found], u[found], slopes[found], strict=True)
        u, rows = u[~done], rows[~done]
        if not len(u):
            break
    return roots


def polished(residual, start, steps=12):
    """The root near `start` to 60 digits, or None. Coordinates that are exactly zero stay so."""
    point, moving = [mp.mpf(x) for x in start], [k for k, x in enumerate(start) if x != 0]
    with suppress(ZeroDivisionError, ValueError, OverflowError):
        for _ in range(steps):
            error = mp.matrix(residual(point))
            if not moving:
                return point if mp.norm(error) < 1e-70 else None
            slopes = differences(residual, point, moving, ZERO)
            if not any(slopes):  # What is left of the equations is below the precision.
                return None
            # A small residual is not enough: exp(-x**2) has one far out.
            scale = mp.diag([1 / (mp.norm(slopes[k, :]) or 1) for k in range(slopes.rows)])
            slopes, error = scale * slopes, scale * error
            step = mp.lu_solve(slopes.T * slopes + 1e-70 * mp.eye(len(moving)), slopes.T * error)
            for k, change in zip(moving, step, strict=True):
                point[k] -= change
            if any(map(mp.im, point)) or not is_near(point, start, 0.01):
                return None
            if mp.norm(error) < 1e-45:
                return point
    return None


def differences(function, point, along, step):
    """Forward, so that they exist on the edge of the orthant."""
    here = mp.matrix(function(point))
    moved = [mp.matrix(function([x + step * (i == k) for i, x in enumerate(point)])) for k in along]
    return mp.matrix([list((there - here) / step) for there in moved]).T


def is_near(first, second, tolerance):
    return all(abs(a - b) <= tolerance * (abs(a) + abs(b)) + ZERO for a, b in zip(first, second, strict=True))


def _terms(side):
    """The terms of a sum, each with its sign."""
    match side:
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            return [*_terms(left), f"{'-' * isinstance(sign, ast.Sub)}({ast.unparse(right)})"]
    return [ast.unparse(side)]


def _total(terms):
    """Largest first, so that what is left of x - x*exp(-401**2) - x is tiny, and is not zero."""
    return sum(sorted(map(mp.mpmathify, terms), key=abs, reverse=True))


class System:
    """A case at given values. Points are lists of mpmath numbers."""

    def __init__(self, case, values):
        self.case, self.values, self.size, self.neutral = case, values, len(case.equations), int(case.kind == "map")
        head, sides = f"lambda {', '.join([*case.equations, *case.ranges])}", case.equations.values()
        self._quick = eval(f"{head}: [{', '.join(sides)}]", {"exp": np.exp, "log": np.log})  # The generator's own text.
        trees = (ast.parse(re.sub(r"\((-?\d+)/", r"(mpf(\1)/", side), mode="eval").body for side in sides)
        terms = ", ".join(f"[{', '.join(_terms(tree))}]" for tree in trees)
        self._precise = eval(f"{head}: [{terms}]", {"exp": mp.exp, "log": mp.log, "mpf": mp.mpf})
        self._floats = {name: float(value) for name, value in values.items()}

    def rhs(self, point):
        return [*map(_total, self._precise(*point, **self.values))]

    def change(self, point):
        sides = zip(self._precise(*point, **self.values), point, strict=True)
        return [_total([*terms, -self.neutral * x]) for terms, x in sides]

    def _rhs(self, x, **other):
        sides = self._quick(*np.moveaxis(x, -1, 0), **self._floats | other)
        return np.stack(np.broadcast_arrays(x[..., 0], *sides)[1:], axis=-1)

    def is_equilibrium(self, point):
        if self.case.nonnegative and min(point) < 0:
            return False
        try:
            return all(abs(change) <= ZERO * (1 + max(map(abs, point))) for change in self.change(point))
        except ZeroDivisionError:
            return False

    def is_cancelled_pole(self, point):
        """At c = 0, x/(c + x) is 1, so the model with its numbers in has a value at x = 0 where this one has none."""
        return not self.is_equilibrium(point) and self.is_equilibrium([x + mp.mpf(1e-60) for x in point])

    def _starts(self, rng, count, **other):
        """Masks of the states present, and starts. Only a face that orbits do not leave holds a whole branch."""
        faces, extra = np.array(list(product([1.0, 0.0], repeat=self.size))), len(other)
        kept = (np.nan_to_num(self._rhs(faces * 0.37, **other)) * (1 - faces) == 0).all(axis=1)
        masks = np.repeat(faces, np.where(kept, 2 + count * faces.sum(axis=1), 0 if extra else 3).astype(int), axis=0)
        return masks, rng.normal(size=(len(masks), self.size + extra)) * rng.choice([1, 3], size=(len(masks), 1))

    def _place(self, u, masks):
        return masks * (np.exp(u) if self.case.nonnegative else np.sinh(u))

    def _per_head(self, x, **other):
        change = self._rhs(x, **other) - self.neutral * x
        return change / np.where(x > 0, x, 1) if self.case.nonnegative else change

    def equilibria(self, rng):
        masks, starts = self._starts(rng, 16)
        seen, found = [], []
        for row, u, _ in newton(lambda u, rows: self._per_head(self._place(u, masks[rows])), starts):
            x = self._place(u, masks[row])
            x[np.abs(x) < (0 if self.case.nonnegative else 1e-7)] = 0
            if len(seen) < 20 and not any(np.allclose(x, other, rtol=1e-4, atol=0) for other in seen):
                seen.append(x)
                point = polished(self.change, x)
                if point and self.is_equilibrium(point) and not any(is_near(point, p, 1e-20) for p in found):
                    found.append(point)
        return found

    def jacobian(self, point):
        """None at a pole, and where two step sizes disagree, as at a root's branch point."""
        try:
            fine, coarse = (differences(self.rhs, point, range(self.size), step) for step in (ZERO**1.4, ZERO))
        except ZeroDivisionError:
            return None
        return fine if mp.norm(fine - coarse) < 1e-22 and not any(mp.im(entry) for entry in fine) else None

    def margin(self, matrix):
        """How far the leading eigenvalue is inside the boundary: 0 on it, and None if too near to tell."""
        roots = np.linalg.eigvals(np.array(matrix.tolist(), float))
        margin = 1 - np.abs(roots).max() if self.neutral else -roots.real.max()
        if abs(margin) > 1e-3 * max(1, mp.norm(matrix)):
            return margin
        roots = mp.eig(matrix, right=False) if matrix.rows > 1 else [matrix[0, 0]]
        margin = 1 - max(map(abs, roots)) if self.neutral else -max(map(mp.re, roots))
        return 0 if abs(margin) < 1e-45 else None if abs(margin) < 1e-9 else margin

    def attracts(self, point, rng):
        """Whether orbits from near and far have reached the point or still approach it. None if none could be run."""
        target = np.array(point, float)
        starts = 10 ** (np.array([[-3], [-1], [0], [0.7], [1.5]]) + rng.uniform(-0.5, 0.5, size=(5, self.size)))
        if self.neutral:
            orbit = [starts]
            for _ in range(1500):
                orbit.append(self._rhs(orbit[-1]))
            orbit = np.array(orbit)
            if target.any():  # A start with no positive image is not meant, and one that underflows cannot be followed.
                orbit = orbit[:, (orbit[1] > 0).all(axis=1) & (orbit != 0).all(axis=(0, 2))]
            # By ratios, or the slow climb from a crash would look like standing still.
            gaps = np.abs(np.log(orbit / target) if target.all() else orbit - target)
            middle, end = (part.max(axis=(0, 2), initial=0) for part in (gaps[300:400], gaps[-100:]))
        else:
            runs = [
                odeint(lambda x, _: self._quick(*np.abs(x), **self._floats), x, [0, 1e3, 1e5], full_output=True)
                for x in starts
            ]
            gaps = [np.abs(run[1:] - target).max(axis=1) for run, log in runs if "successful" in log["message"]]
            middle, end = np.reshape(gaps, (-1, 2)).T
        return bool(((end < 1e-5 * (1 + target.max())) | (end < 0.95 * middle)).all()) if len(end) else None

    def crossings(self, parameter, rng):
        """Each (value, point, rest | flip | pair) at which an eigenvalue passes the boundary at speed."""
        value_of = {"real": np.sinh, "unit": lambda u: 1 / (1 + np.exp(-u))}.get(self.case.ranges[parameter], np.exp)
        for name in ["rest", *["flip"] * self.neutral, *["pair"] * (self.size > 1)]:
            masks, starts = self._starts(rng, 8, **{parameter: 0.613})

            def residual(u, rows, name=name, masks=masks):
                x, other = self._place(u[..., :-1], masks[rows]), {parameter: value_of(u[..., -1])}
                test = self._test(name, self._slopes(x, **other))
                return np.concatenate([self._per_head(x, **other), test[..., None]], axis=-1)

            seen = set()
            for row, u, slopes in newton(residual, starts, steps=25):
                moving = np.append(masks[row], 1) > 0
                x = self._place(u[:-1], masks[row])
                key = (*np.round(x, 4), round(u[-1], 4))
                if key not in seen and np.linalg.svd(slopes[:, moving], compute_uv=False).min() > 1e-4:
                    seen.add(key)
                    yield value_of(u[-1]), x, name

    def _slopes(self, x, **other):
        """By a complex step."""
        steps = 1e-100j * np.eye(self.size).reshape(self.size, *[1] * (x.ndim - 1), self.size)
        return np.moveaxis(self._rhs(x + steps, **other).imag * 1e100, 0, -1)

    def _test(self, name, matrix):
        """A determinant that vanishes with the crossing. For a pair it is the bialternate product's."""
        one = np.eye(self.size)
        if name != "pair":
            return np.linalg.det(matrix + (one if name == "flip" else -self.neutral * one))
        i, j = np.array(list(combinations(range(self.size), 2))).T

        def wedge(a, b):
            return a[..., i[:, None], i] * b[..., j[:, None], j] - a[..., i[:, None], j] * b[..., j[:, None], i]

        if self.neutral:
            return np.linalg.det(wedge(matrix, matrix) - wedge(one, one))
        return np.linalg.det(wedge(matrix, one) + wedge(one, matrix))


class Mode:
    """The eigenvalue on the boundary at an equilibrium, and the coefficients of Kuznetsov's projection method."""

    def __init__(self, system, point, name, matrix):
        self.system, self.point, self.name, self.matrix = system, point, name, np.array(matrix.tolist(), float)
        self.matrix[np.abs(self.matrix) < 1e-25] = (
            0  # LAPACK would balance the differences' error, and lose the vectors.
        )
        roots, vectors = np.linalg.eig(self.matrix)
        off = np.abs(np.abs(roots) - 1 if system.neutral else roots.real)
        gaps = {
            "rest": np.abs(roots - system.neutral),
            "flip": np.abs(roots + 1),
            "pair": np.where(roots.imag > 1e-6, off, np.inf),
        }[name]
        k = gaps.argmin()
        self.gap = gaps[k]
        self.is_critical = self.gap < 1e-6 * max(1, np.abs(self.matrix).max())
        self.is_alone = (off < 1e-4).sum() == 1 + (name == "pair")
        self.root, self.right = roots[k], vectors[:, k]
        # Not from the inverse of `vectors`, which another, defective eigenvalue makes singular.
        left = np.linalg.svd(self.matrix - self.root * np.eye(system.size))[0][:, -1].conj()
        self.left = left / (left @ self.right)
        self.absent = self.right.real[[system.case.nonnegative and x == 0 for x in point]]
        self.absent = self.absent[np.abs(self.absent) > 1e-9]

    def _form(self, *vectors):
        """A multilinear derivative, by central differences."""
        step, total = mp.mpf(10) ** -18, mp.zeros(self.system.size, 1)
        for signs in product([1, -1], repeat=len(vectors)):
            shifts = [sum(s * mp.mpc(v[k]) for s, v in zip(signs, vectors, strict=True)) for k in range(total.rows)]
            moved = [x + step * shift for x, shift in zip(self.point, shifts, strict=True)]
            total += int(np.prod(signs)) * mp.matrix(self.system.rhs(moved))
        return np.array([complex(entry / (2 * step) ** len(vectors)) for entry in total])

    def drive(self, parameter):
        system, value = self.system, self.system.values[parameter]
        moved = System(system.case, system.values | {parameter: value + ZERO * max(1, abs(value))})
        return (self.left @ [complex(change / ZERO) for change in moved.change(self.point)]).real

    def quadratic(self):
        """With the absent states' share of the mode positive."""
        return (self.left @ self._form(self.right, self.right)).real * (np.sign(self.absent.sum()) or 1)

    def cubic(self):
        q, one, neutral = self.right, np.eye(self.system.size), self.system.neutral
        border = np.outer(q, self.left) * (self.name == "rest")
        level = np.linalg.solve(neutral * one - self.matrix + border, self._form(q, q.conj()))
        if self.name != "pair":
            total = (self.left @ (self._form(q, q, q) + 3 * self._form(q, level))).real
            return -total if self.name == "flip" else total
        twice = np.linalg.solve((self.root**2 if neutral else 2 * self.root) * one - self.matrix, self._form(q, q))
        total = self.left @ (self._form(q, q, q.conj()) + 2 * self._form(q, level) + self._form(q.conj(), twice))
        return (total / self.root if neutral else total).real

"""Functions of symmetric matrices: f(C) = V·f(Λ)·Vᵀ.

LAPACK and BLAS round by their number of threads, and a session must replay bit for bit, so these are plain loops.
"""

import math

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.compiled import compiled

_SWEEPS, _TOLERANCE = 30, 1e-20


def product(left: Floats, right: Floats) -> Floats:
    return products(left[None], right[None])[0]


@compiled
def products(lefts: Floats, rights: Floats) -> Floats:
    """Multiply two stacks of matrices. One call for all bands keeps the end of a hop from delaying the bar."""
    out = np.zeros((len(lefts), lefts.shape[1], rights.shape[2]))
    for place in range(len(lefts)):
        left, right, result = lefts[place], rights[place], out[place]
        # Four terms at a time take half as long. They are still added from first to last.
        in_fours = len(right) // 4 * 4
        for k in range(0, in_fours, 4):
            first, second, third, fourth = right[k], right[k + 1], right[k + 2], right[k + 3]
            for i in range(len(left)):
                a, b, c, d = left[i, k], left[i, k + 1], left[i, k + 2], left[i, k + 3]
                for j in range(len(first)):
                    result[i, j] = result[i, j] + a * first[j] + b * second[j] + c * third[j] + d * fourth[j]
        for k in range(in_fours, len(right)):
            for i in range(len(left)):
                factor = left[i, k]
                for j in range(right.shape[1]):
                    result[i, j] += factor * right[k, j]
    return out


def congruent(matrix: Floats, by: Floats) -> Floats:
    """Return B·C·Bᵀ, for a symmetric C."""
    return product(by, product(by, matrix).T.copy())


def ordered_sum(values: Floats) -> float:
    """Sum from first to last. NumPy's own sum groups the terms, and rounds otherwise than stored models expect."""
    return float(np.add.accumulate(values)[-1]) if len(values) else 0.0


def congruents(matrices: Floats, by: Floats) -> Floats:
    """Return `congruent` of two stacks."""
    return products(by, products(by, matrices).transpose(0, 2, 1).copy())


def _identities(like: Floats) -> Floats:
    identities = np.zeros(like.shape)
    identities.reshape(len(like), -1)[:, :: like.shape[1] + 1] = 1.0
    return identities


def eigen(matrices: Floats) -> tuple[Floats, Floats]:
    """Return each matrix's eigenvalues, in no order, and its eigenvectors as rows, by Jacobi's rotations."""
    rotated, vectors = matrices.copy(), _identities(matrices)
    squares = np.add.accumulate((rotated * rotated).reshape(len(rotated), -1), axis=1)[:, -1].tolist()
    for matrix, own_vectors, square in zip(rotated, vectors, squares, strict=True):
        _rotate_until_diagonal(matrix, own_vectors, _TOLERANCE * square)
    return rotated.diagonal(axis1=1, axis2=2), vectors


@compiled
def _rotate_until_diagonal(a: Floats, vectors: Floats, least: float) -> None:
    """Rotate in place, until no square off the diagonal is over `least`."""
    size = len(a)
    for _ in range(_SWEEPS):
        turned = False
        for p in range(size - 1):
            for q in range(p + 1, size):
                if not a[p, q] ** 2 > least:
                    continue
                turned = True
                ratio = (a[q, q] - a[p, p]) / (2 * a[p, q])
                tangent = np.copysign(1.0, ratio) / (abs(ratio) + np.sqrt(1 + ratio * ratio))
                cosine = 1 / np.sqrt(1 + tangent * tangent)
                sine = tangent * cosine
                first, second = a[p, p] - tangent * a[p, q], a[q, q] + tangent * a[p, q]
                for k in range(size):
                    x, y = a[p, k], a[q, k]
                    a[p, k], a[q, k] = cosine * x - sine * y, sine * x + cosine * y
                for k in range(size):
                    x, y = vectors[p, k], vectors[q, k]
                    vectors[p, k], vectors[q, k] = cosine * x - sine * y, sine * x + cosine * y
                a[p, p], a[q, q], a[p, q], a[q, p] = first, second, 0.0, 0.0
                for k in range(size):
                    a[k, p], a[k, q] = a[p, k], a[q, k]
        if not turned:
            break


def power(matrix: Floats, exponent: float, ridge: float) -> Floats:
    """Return (C + ridge·I)^exponent, with negative eigenvalues taken as zero."""
    return powers(matrix[None], exponent, np.array([ridge]))[0]


def powers(matrices: Floats, exponent: float, ridges: Floats) -> Floats:
    """Return `power` of a stack."""
    values, vectors = eigen(matrices)
    # One at a time, since NumPy's power of an array rounds by the processor.
    bases = (np.maximum(values, 0.0) + ridges[:, None]).ravel().tolist()
    raised = [base**exponent if base or exponent > 0 else math.inf for base in bases]
    columns = vectors.transpose(0, 2, 1).copy()
    return products(columns, np.reshape(raised, (*values.shape, 1)) * vectors)


def inverses(matrices: Floats) -> Floats:
    """Return the inverses of a stack of positive definite matrices, which is overwritten."""
    solutions = _identities(matrices)
    eliminate(matrices, solutions)
    return solutions


def solve(matrix: Floats, right: Floats) -> Floats:
    """Return C⁻¹·right, for a positive definite C, by elimination."""
    solution = right.copy()
    eliminate(matrix[None].copy(), solution[None])
    return solution


@compiled
def eliminate(matrices: Floats, solutions: Floats) -> None:
    """Turn each right-hand side into its solution, in place. The matrices are overwritten."""
    for place in range(len(matrices)):
        a, out = matrices[place], solutions[place]
        for k in range(len(a)):
            pivot_row = a[k, k:]
            for i in range(k + 1, len(a)):
                factor, row = a[i, k] / a[k, k], a[i, k:]
                for j in range(len(row)):
                    row[j] -= factor * pivot_row[j]
                for j in range(out.shape[1]):
                    out[i, j] -= factor * out[k, j]
        for k in range(len(a) - 1, -1, -1):
            solved, pivot = out[k], a[k, k]
            for j in range(len(solved)):
                solved[j] /= pivot
            for i in range(k):
                factor = a[i, k]
                for j in range(len(solved)):
                    out[i, j] -= factor * solved[j]

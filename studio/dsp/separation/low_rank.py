"""A truncated singular value decomposition, found by random projection (Halko, Martinsson and Tropp)."""

from functools import lru_cache

import numpy as np

from studio.jobs import Job

_SPARE = 8


@lru_cache(maxsize=1)
def _probes(rows: int, columns: int) -> np.ndarray:
    """Each source in each round uses the same ones."""
    return np.random.default_rng(0).standard_normal((rows, columns), dtype=np.float32)


def truncated_svd(matrix: np.ndarray, rank: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """`left` (rows, rank) and orthonormal `right` (rank, columns), whose product approximates a tall matrix."""
    basis = np.linalg.qr(matrix.T @ _probes(len(matrix), rank + _SPARE))[0]
    job.check()
    basis = np.linalg.qr(matrix.T @ (matrix @ basis))[0]
    job.check()
    projected = matrix @ basis
    strongest = np.linalg.eigh((projected.T @ projected).astype(np.float64))[1][:, ::-1][:, :rank].astype(np.float32)
    return projected @ strongest, (basis @ strongest).T

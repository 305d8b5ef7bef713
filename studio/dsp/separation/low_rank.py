"""A truncated singular value decomposition, found by random projection (Halko, Martinsson and Tropp)."""

import numpy as np

from studio.jobs import Job

_SPARE = 8


def truncated_svd(matrix: np.ndarray, rank: int, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """`left` (rows, rank) and orthonormal `right` (rank, columns), whose product approximates a tall matrix."""
    probes = np.random.default_rng(0).standard_normal((len(matrix), rank + _SPARE), dtype=np.float32)
    basis = np.linalg.qr(matrix.T @ probes)[0]
    job.check()
    basis = np.linalg.qr(matrix.T @ (matrix @ basis))[0]
    job.check()
    projected = matrix @ basis
    strongest = np.linalg.eigh((projected.T @ projected).astype(np.float64))[1][:, ::-1][:, :rank].astype(np.float32)
    return projected @ strongest, (basis @ strongest).T

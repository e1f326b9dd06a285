"""The annealer pool, which every loop sends its requests through. See docs/annealers.md."""

from orchestrator.annealer_pool.client import PoolClient
from orchestrator.annealer_pool.pool import AnnealerPool

__all__ = ["AnnealerPool", "PoolClient"]

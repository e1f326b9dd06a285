"""Reading a dimod SampleSet that nobody vouches for."""

from collections.abc import Sequence
from typing import Any

import dimod
import numpy as np

from actors.annealers.backend import AnnealerError
from encoders.arrays import Bools


def read_samples(sampleset: Any, labels: Sequence[int]) -> Bools:
    """The well-formed rows, with a column for each label.

    The values decide between bits and spins. The stated vartype and energies are ignored.
    """
    if not isinstance(sampleset, dimod.SampleSet):
        raise AnnealerError(f"malformed reply: a {type(sampleset).__name__}, not a SampleSet")
    column_of = {label: column for column, label in enumerate(sampleset.variables)}
    if missing := sum(label not in column_of for label in labels):
        raise AnnealerError(f"malformed reply: {missing} of {len(labels)} variables are missing")
    values = np.asarray(sampleset.record.sample)
    if values.ndim != 2 or values.shape[1] != len(column_of) or values.dtype.kind not in "biuf":
        raise AnnealerError("malformed reply: the samples are not a matrix of numbers")
    values = values[:, [column_of[label] for label in labels]]
    true = values == 1
    well_formed = (true | (values == 0)).all(axis=1) | (true | (values == -1)).all(axis=1)
    if not well_formed.any():
        raise AnnealerError("malformed reply: no sample is made of bits or of spins")
    return np.asarray(true[well_formed])

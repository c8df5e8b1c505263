"""Sharpness as the energy of a sparse code of the gradient.

    c = six coefficients that code |dF/dx| + |dF/dy| of an 8 x 8 block in a trained dictionary
    SPARISH = sum |c|^2 / sum of the blocks' variances, over the 60 % of blocks that vary most

Li, Wu, Wu, Li, Lin and Kot, IEEE Transactions on Multimedia 18(6), 2016.
"""

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, Undefined
from camsim.metrics.no_reference.planes import blocks, textured_grey
from camsim.metrics.no_reference.trained import Files, Trained, matlab_variables, model_of

_BLOCK, _ATOMS = 8, 6
_KEPT_SHARE = 0.6
#: A block whose residual has less energy than this gets no more atoms.
_CODED = 1e-6
_BLOCKS_AT_ONCE = 512


def _read(files: Files) -> Array:
    """The atoms (256, 64)."""
    return np.ascontiguousarray(matlab_variables(files["Dic.mat"])["Dic"].T)


def _code_energy(signals: Array, atoms: Array) -> float:
    """By orthogonal matching pursuit, of all `signals` (n, 64) at once."""
    energies = np.zeros(len(signals))
    uncoded, residuals = np.arange(len(signals)), signals
    chosen = np.empty((len(signals), _ATOMS), int)
    for count in range(1, _ATOMS + 1):
        chosen[uncoded, count - 1] = abs(residuals @ atoms.T).argmax(axis=1)
        basis, wanted = atoms[chosen[uncoded, :count]], signals[uncoded, :, np.newaxis]
        code = np.linalg.solve(basis @ basis.mT, basis @ wanted)
        energies[uncoded] = np.square(code).sum(axis=(1, 2))
        residuals = (wanted - basis.mT @ code)[..., 0]
        remains = np.square(residuals).sum(axis=1) >= _CODED
        uncoded, residuals = uncoded[remains], residuals[remains]
    return float(energies.sum())


def _sparish(plane: Array, conditions: Conditions) -> float:
    atoms = model_of(SPARISH, _read)
    tiles = blocks(plane, _BLOCK).reshape(-1, _BLOCK, _BLOCK).astype(float)
    variances = tiles.var(axis=(1, 2), ddof=1)
    kept = np.argsort(-variances, kind="stable")[: int(_KEPT_SHARE * len(tiles))]
    if not variances.any():
        raise Undefined(f"the image is flat inside every {_BLOCK} x {_BLOCK} block")

    def energy(some: slice) -> float:
        down, along = np.gradient(tiles[kept[some]], axis=(1, 2))
        return _code_energy((abs(down) + abs(along)).mT.reshape(-1, _BLOCK**2), atoms)

    return float(
        sum(in_parallel(energy, strips(kept.size, _BLOCKS_AT_ONCE))) / variances[kept].sum()
    )


SPARISH = Trained(
    name="sparish",
    label="SPARISH",
    summary="Sharpness as the energy of a sparse code",
    citation="Li, Wu, Wu, Li, Lin and Kot, IEEE Transactions on Multimedia 18 (2016)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=3,
    variant="with Dic.mat of a third party's copy of the release",
    smallest_side=2 * _BLOCK,
    prepare=textured_grey,
    measure=_sparish,
)

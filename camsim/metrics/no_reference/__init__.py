"""Metrics that judge an image without its original."""

from camsim.metrics.no_reference.arism import ARISM_C, ARISM_L
from camsim.metrics.no_reference.biqaa import BIQAA
from camsim.metrics.no_reference.biqi import BIQI
from camsim.metrics.no_reference.bliinds import BLIINDS
from camsim.metrics.no_reference.blocking import JPEG_F, JPEG_QUALITY
from camsim.metrics.no_reference.brisque import BRISQUE, brisque_features
from camsim.metrics.no_reference.contrast import CRETE, EBCM, SF
from camsim.metrics.no_reference.dm import DM, DM_2S, EDGE_SPREAD, ZIPPER_AREA, ZIPPER_DC, ZIPPER_DL
from camsim.metrics.no_reference.edge_width import CPBD, JNBM, MARZILIANO
from camsim.metrics.no_reference.eniqa import ENIQA
from camsim.metrics.no_reference.gif import GIF
from camsim.metrics.no_reference.hosa import HOSA
from camsim.metrics.no_reference.iedd import IEDD
from camsim.metrics.no_reference.il_niqe import IL_NIQE
from camsim.metrics.no_reference.jnd_dct import JND_DCT
from camsim.metrics.no_reference.jpeg2000 import JPEG2000
from camsim.metrics.no_reference.lpc_si import LPC_SI
from camsim.metrics.no_reference.natural_contrast import NATURAL_CONTRAST
from camsim.metrics.no_reference.nferm import NFERM
from camsim.metrics.no_reference.niqe import NIQE, fit_niqe
from camsim.metrics.no_reference.nr_jpeg2000 import NR_JPEG2000
from camsim.metrics.no_reference.psi import PSI
from camsim.metrics.no_reference.qcce import QCCE
from camsim.metrics.no_reference.sparish import SPARISH

METRICS = (
    *(DM, DM_2S, EDGE_SPREAD, ZIPPER_DL, ZIPPER_DC, ZIPPER_AREA),
    *(JNBM, CPBD, MARZILIANO, PSI, LPC_SI, CRETE, ARISM_L, ARISM_C),
    *(BIQAA, SF, EBCM, IEDD, JPEG_QUALITY, JPEG_F, NIQE, BRISQUE),
    *(GIF, JPEG2000, NR_JPEG2000, QCCE, JND_DCT),
    *(BIQI, BLIINDS, NATURAL_CONTRAST, SPARISH, HOSA, ENIQA, IL_NIQE, NFERM),
)

__all__ = ["brisque_features", "fit_niqe"]

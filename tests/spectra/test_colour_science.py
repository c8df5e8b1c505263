import numpy as np

from camsim.spectra.colour_science import bradford, colour


def test_bradfords_matrix_is_colour_sciences():
    a, d65 = np.array([1.0985, 1, 0.35585]), np.array([0.95047, 1, 1.08883])
    expected = colour().adaptation.matrix_chromatic_adaptation_VonKries(a, d65, "Bradford")
    np.testing.assert_allclose(bradford(a, d65), expected, rtol=1e-14)

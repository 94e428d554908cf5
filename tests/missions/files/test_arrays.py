import numpy as np
import pytest
from scipy import sparse

from missions.errors import InputError
from missions.files import read_gains

K = np.triu(np.arange(32.0).reshape(4, 8))
CSR = {f"K_{name}": getattr(sparse.csr_array(K), name) for name in ("data", "indices", "indptr", "shape")}


@pytest.mark.parametrize("arrays", [{"K": K}, CSR])
def test_dense_and_sparse_gains_read_alike(tmp_path, arrays):
    np.savez_compressed(tmp_path / "gains.npz", **arrays)
    assert (read_gains(tmp_path / "gains.npz").toarray() == K).all()


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"P": K}, "holds no gain"),
        ({"K": K.T}, "8 × 4, not 2N × 4N"),
        ({"K": np.ones((2, 2, 2))}, "not a valid matrix"),
        (CSR | {"K_indices": CSR["K_indices"] + 5}, "not a valid matrix"),
    ],
)
def test_a_wrong_gain_is_refused(tmp_path, arrays, cause):
    np.savez(tmp_path / "gains.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read_gains(tmp_path / "gains.npz")


def test_a_truncated_archive_is_refused(tmp_path):
    path = tmp_path / "gains.npz"
    np.savez(path, K=K)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="cannot be read"):
        read_gains(path)

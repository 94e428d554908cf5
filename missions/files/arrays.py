"""Numeric arrays from npz archives, never unpickled; and the gains saved in them."""

import io
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from scipy import sparse

from missions.files.text import MEGABYTE, read_bytes, refusal

MAX_BYTES = 2000 * MEGABYTE  # packed or unpacked

_SPARSE = ("K_data", "K_indices", "K_indptr", "K_shape")
_DAMAGE = (ValueError, OSError, EOFError, RuntimeError, MemoryError, TokenError, zipfile.BadZipFile, zlib.error)


def read_arrays(path: Path, names: Collection[str]) -> dict[str, np.ndarray]:
    """Those of the named arrays that the archive holds, each checked to be finite numbers."""
    data = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        with zipfile.ZipFile(data) as archive:
            members = {name: archive.getinfo(f"{name}.npy") for name in names if f"{name}.npy" in archive.namelist()}
            if sum(member.file_size for member in members.values()) > MAX_BYTES:
                raise ValueError(f"unpacked, it is over the limit of {MAX_BYTES // MEGABYTE:,} MB")
            arrays = {n: np.lib.format.read_array(archive.open(m), allow_pickle=False) for n, m in members.items()}
    except _DAMAGE as error:
        what = f"this cannot be read as an npz archive of numbers ({error})"
        raise refusal(path, what, "Use a file that formation-sim or numpy.savez wrote") from None
    for name, array in arrays.items():
        if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise refusal(path, f"the array {name} holds something other than finite numbers", "Fix or remove those")
    return arrays


def npz_bytes(arrays: Mapping[str, Any]) -> bytes:
    np.savez(content := io.BytesIO(), **arrays)
    return content.getvalue()


def read_gains(path: str | Path) -> sparse.csr_array:
    """The gain K (dN × 2dN) of u = −Kx: the array `K`, or its CSR form `K_data`, `K_indices`, `K_indptr`, `K_shape`."""
    path = Path(path)
    arrays = read_arrays(path, ("K", *_SPARSE))
    fix = "Use a file that `formation-sim learn` or `formation-sim run --out` wrote"
    if "K" not in arrays and len(arrays) < len(_SPARSE):
        raise refusal(path, f"the archive holds no gain: neither K nor all of {', '.join(_SPARSE)}", fix)
    try:
        if "K" in arrays:
            gain = sparse.csr_array(arrays["K"].astype(float))
        else:
            data, indices, indptr, shape = (arrays[name] for name in _SPARSE)
            gain = sparse.csr_array((data.astype(float), indices, indptr), shape=tuple(shape))
            gain.check_format()
    except (ValueError, TypeError, OverflowError) as error:
        raise refusal(path, f"the gain is not a valid matrix ({error})", fix) from None
    if gain.ndim != 2 or (gain.shape[0] % 2 and gain.shape[0] % 3) or gain.shape[1] != 2 * gain.shape[0]:
        raise refusal(path, f"the gain is {' × '.join(map(str, gain.shape))}, not 2N × 4N, nor 3N × 6N", fix)
    return gain

"""One seed, separate random streams: what one part draws never shifts what another meets."""

from typing import Literal, get_args

import numpy as np

Purpose = Literal["parameters", "disturbances", "noise", "network", "probing"]


def stream(seed: int, purpose: Purpose, *keys: int) -> np.random.Generator:
    """The generator for `purpose`; `keys` tell apart several streams of one purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose), *keys)))

"""Policies in files: our own plain weights, and stable-baselines3's zip files."""

import io
from typing import Any

import numpy as np

from .._errors import require_extra
from .policy import Policy
from .training import algorithm_class


def to_bytes(policy: Policy) -> bytes:
    """A trained policy's weights and costs, as an .npz of plain arrays. SB3's own files hold pickles."""
    arrays = {f"weights/{name}": value.numpy() for name, value in policy.model.policy.state_dict().items()}
    facts: dict[str, Any] = {"format_version": 1, "steps": policy.training_steps, "seconds": policy.training_seconds}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays, **facts, exploration_rate=getattr(policy.model, "exploration_rate", 0.0))
    return buffer.getvalue()


def from_bytes(data: bytes, untrained: Any, name: str = "The saved policy") -> Policy:
    """Put what `to_bytes` wrote into a model that `build_model` made with the same arguments."""
    torch = require_extra("torch", "rl")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if stored["format_version"] != 1:
                raise NotImplementedError
            weights = {key: torch.as_tensor(stored[f"weights/{key}"]) for key in untrained.policy.state_dict()}
            untrained.policy.load_state_dict(weights)
            untrained.num_timesteps = int(stored["steps"])
            if hasattr(untrained, "exploration_rate"):
                untrained.exploration_rate = float(stored["exploration_rate"])
            policy = Policy(untrained)
            policy.training_seconds = float(stored["seconds"])
    except Exception:
        raise ValueError(f"{name} is damaged, or from a later rumgym. Delete it to train anew.") from None
    return policy


def load_sb3(algorithm: str, data: bytes, vec_normalize: bytes | bool | None = None) -> Policy:
    """A user's own model from the content of its .zip file. Such a file holds pickles, so loading it runs its code."""
    model_class = algorithm_class(algorithm)
    try:
        model = model_class.load(io.BytesIO(data), device="cpu")
    except Exception as error:
        raise ValueError(
            f"The file is not a model that {algorithm.upper()}.save wrote ({type(error).__name__}: {error}). Name the "
            "algorithm that trained it."
        ) from None
    return Policy(model, vec_normalize=vec_normalize)

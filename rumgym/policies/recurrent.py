"""sb3-contrib's LSTM policy, with the same numbers in less time. Import it only where that library is installed."""

from typing import Any

from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy


class LstmPolicy(RecurrentActorCriticPolicy):
    """The library steps through a sequence in Python if an episode starts anywhere in it.

    Its buffer cuts sequences where episodes start. So the memory can be cleared first, and the rest run in one call.
    """

    @staticmethod
    def _process_sequence(features: Any, lstm_states: Any, episode_starts: Any, lstm: Any) -> Any:
        starts = episode_starts.reshape(lstm_states[0].shape[1], -1)
        if not starts[:, 1:].any():
            kept = (1 - starts[:, 0]).view(1, -1, 1)
            lstm_states, episode_starts = tuple(kept * part for part in lstm_states), 0 * episode_starts
        return RecurrentActorCriticPolicy._process_sequence(features, lstm_states, episode_starts, lstm)

"""The adapters of `wrap_for_rl`, for every seat of a game."""

from typing import Any

from pettingzoo.utils import BaseParallelWrapper

from .._checks import known_name
from ..wrappers.adapters import ACTION_ADAPTERS, Gaps, scaling
from .parallel import GameEnv


class GameForRL(BaseParallelWrapper[str, Any, Any]):
    """Gives each player the gap observation with the last payoff, a centred reward, and softmax or discrete actions.

    Args:
        env: A `GameEnv`.
        actions: "softmax" or "discrete".
    """

    def __init__(self, env: GameEnv, actions: str = "softmax") -> None:
        if not isinstance(env, GameEnv):
            raise ValueError(f"GameForRL goes directly on a parallel game environment, got {type(env).__name__}.")
        super().__init__(env)
        adapter = ACTION_ADAPTERS[known_name("kind of actions", actions, ACTION_ADAPTERS)]
        sizes = dict(zip(env.possible_agents, env.game.shape, strict=True))
        self._actions = {name: adapter(n) for name, n in sizes.items()}
        self._gaps = {name: Gaps(n, env.horizon, env.game.payoff_range, True, False) for name, n in sizes.items()}
        self._middle, self._width = scaling(env.game.payoff_range)
        self.action_spaces = {name: adapter.space for name, adapter in self._actions.items()}
        self.observation_spaces = {name: gaps.space for name, gaps in self._gaps.items()}

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        _, infos = self.env.reset(seed=seed, options=options)
        return {name: gaps.reset() for name, gaps in self._gaps.items()}, infos

    def step(self, actions: dict[str, Any]) -> tuple[Any, Any, Any, Any, Any]:
        moves = {name: self._actions[name](a) if name in self._actions else a for name, a in actions.items()}
        payoffs, rewards, terminations, truncations, infos = self.env.step(moves)
        observations = {
            name: self._gaps[name].observe(payoff, infos[name]["action"]) for name, payoff in payoffs.items()
        }
        rewards = {name: (reward - self._middle) / self._width for name, reward in rewards.items()}
        return observations, rewards, terminations, truncations, infos

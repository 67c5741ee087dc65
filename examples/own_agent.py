"""An agent and an environment of your own. From this folder, `rumgym compare -a own_agent:Momentum` works too."""

import numpy as np

import rumgym
from rumgym_agents import SSA, Logit, check_agent


class Momentum:
    """Plays whatever paid most in the last round."""

    def __init__(self, n):
        self.n = n

    def reset(self, seed=None):
        self.best = 0

    def act(self):
        return np.eye(self.n)[self.best]

    def update(self, payoff):
        self.best = np.argmax(payoff)


def seasons(t, rng):
    return 0.8 * np.sin(t / 50 + np.array([0, 2, 4])) + rng.uniform(-0.2, 0.2, 3)


if __name__ == "__main__":
    check_agent(Momentum(3))
    env = rumgym.PayoffEnv(seasons, n=3, payoff_range=(-1, 1), horizon=2000)
    for agent in (Momentum(3), SSA(Logit(3))):
        result = rumgym.run(agent, env, seed=0)
        print(f"{type(agent).__name__}: regret {result.regret:.1f}, dynamic regret {result.dynamic_regret:.1f}")

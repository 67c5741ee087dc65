"""Train PPO briefly, first on coins beside SSA, and then in a game against it. Needs the rl extra."""

import gymnasium
import numpy as np

import rumgym
from rumgym_agents import SSA, Logit, Uniform

coins = gymnasium.make("rumgym/Bernoulli-v0", n=3, horizon=50)
seat = rumgym.SeatEnv(rumgym.make_game("RockPaperScissors"), opponents=[SSA(Logit(3))], horizon=50)

for title, env in {"coins": coins, "against SSA": seat}.items():
    agents = {"ppo": rumgym.train("ppo", env, steps=12_000), "ssa": SSA(Logit(3)), "uniform": Uniform(3)}
    for name, agent in agents.items():
        results = [rumgym.run(agent, env, seed) for seed in range(20)]
        regret, reward = np.mean([[result.regret, result.reward] for result in results], axis=0)
        print(f"{title}, {name}: regret {regret:.1f}, reward {reward:.1f}")

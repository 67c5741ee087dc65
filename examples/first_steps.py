"""The plain loop: SSA against ten coins, with its regret, certificate and bound."""

import gymnasium

import rumgym
from rumgym_agents import SSA, Logit

env = rumgym.RecordRegret(gymnasium.make("rumgym/Bernoulli-v0", n=10, horizon=1000))
agent = SSA(Logit(10))

env.reset(seed=0)
terminated = False
while not terminated:
    payoff, reward, terminated, truncated, info = env.step(agent.act())
    agent.update(payoff)

print(f"regret {info['regret']:.2f} <= certificate {agent.certificate:.2f} <= bound {agent.regret_bound:.2f}")

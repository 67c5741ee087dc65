"""Pick among five pollsters, with and without recency, and with three of them in one nest."""

import gymnasium

import rumgym
from rumgym_agents import OFTRL, SSA, Logit, NestedLogit

polls = rumgym.read_polls()
env = gymnasium.make("rumgym/Replay-v0", payoffs=polls)
alike = [polls.names.index(name) for name in ("ipsos", "morning_consult", "you_gov")]
nests = [alike, *([i] for i in range(5) if i not in alike)]

for agent in (SSA(Logit(5)), OFTRL(Logit(5), recency=3), OFTRL(NestedLogit(nests, lam=0.5))):
    print(f"regret {rumgym.run(agent, env).regret:7.3f}  {agent}")

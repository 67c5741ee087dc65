"""Repeated games in tests."""

import pettingzoo

import rumgym_agents as ra

SMALLER = {"Congestion": {"players": 12}}


def make(kind, name, **options):
    return pettingzoo.make(kind, f"rumgym/{name}-v0", **options)


def learners(game):
    kinds = [
        lambda n: ra.OFTRL(ra.OrderedGEV(n, 1, 0.6), recency=2, eta=2.0),
        lambda n: ra.SSA(ra.Logit(n), eta="anytime", payoff_range=game.payoff_range),
        lambda n: ra.SSA(ra.NestedLogit([[0], range(1, n)], 0.5), eta=3.0),
    ]
    return [kinds[p % 3](n) for p, n in enumerate(game.shape)]


def pettingzoo_loop(env, agents):
    env.reset(seed=0)
    history = []
    while env.agents:
        observations, *_, infos = env.step({name: agent.act() for name, agent in zip(env.agents, agents, strict=True)})
        for agent, observation in zip(agents, observations.values(), strict=True):
            agent.update(observation)
        history.append(list(infos.values()))
    return history

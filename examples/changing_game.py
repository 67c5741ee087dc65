"""A zero-sum game whose stakes move round a circle. Optimists stay near each round's equilibrium, and SSA does not."""

import numpy as np

import rumgym
from rumgym_agents import OFTRL, SSA, Logit

ROUNDS, PERIOD = 4000, 2000


def game_at(t):
    stakes = 2 + np.cos(2 * np.pi * (t / PERIOD + np.arange(3) / 3))
    return rumgym.make_game("RockPaperScissors", stakes=stakes)


games = [game_at(t) for t in range(PERIOD)]
for name, build in {
    "SSA": lambda: SSA(Logit(3), eta=5),
    "OFTRL": lambda: OFTRL(Logit(3), eta=5),
    "OFTRL that forgets": lambda: OFTRL(Logit(3), eta=5, keep=0.97),
}.items():
    env = rumgym.GameEnv(games[0], horizon=ROUNDS)  # its largest stake, 3, sets the range for all the others
    agents, distances = {player: build() for player in env.possible_agents}, []
    env.reset(seed=0)
    for t in range(ROUNDS):
        env.change_game(games[t % PERIOD])
        actions = {player: agent.act() for player, agent in agents.items()}
        payoffs, _, _, _, infos = env.step(actions)
        distances.append(env.game.nash_conv(actions.values()))
        for player, agent in agents.items():
            agent.update(payoffs[player])
    regret = max(info["regret"] for info in infos.values())
    print(f"{name}: mean last-iterate NashConv {np.mean(distances):.3f}, largest regret {regret:.1f}")

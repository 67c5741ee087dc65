"""Times other libraries on the inputs that `speed.py` hands over. It runs in an environment of its own."""

import sys
from typing import Any

import numpy as np
from noregret.regret_minimizers import MultiplicativeWeightsUpdate
from open_spiel.python.algorithms.regret_matching import regret_matching
from river import base, ensemble, optim
from timing import best_times


def noregret_table(payoffs: Any, eta: float) -> Any:
    learner = MultiplicativeWeightsUpdate(payoffs.shape[1], 1 / eta, is_time_symmetric=True)
    for payoff in payoffs:
        learner.next_strategy()
        learner.observe_utility(payoff)
    return learner.next_strategy()


class Column(base.Regressor):
    """An expert whose forecast is its own loss, so that its absolute error against 0 is that loss."""

    def __init__(self, index: int) -> None:
        self.index = index

    def learn_one(self, x: Any, y: float) -> None:
        pass

    def predict_one(self, x: Any) -> float:
        return x[self.index]


def river_table(losses: list[list[float]], eta: float) -> Any:
    learner = ensemble.EWARegressor([Column(i) for i in range(len(losses[0]))], optim.losses.Absolute(), 1 / eta)
    for loss in losses:
        learner.learn_one(loss, 0.0)
    return np.array(learner.weights)


def noregret_game(game: Any, eta: float, rounds: int) -> Any:
    players = [MultiplicativeWeightsUpdate(n, 1 / eta, is_time_symmetric=True) for n in game.shape[1:]]
    for _ in range(rounds):
        x, y = (player.next_strategy() for player in players)
        players[0].observe_utility(game[0] @ y)
        players[1].observe_utility(x @ game[1])
    return players[0].average_strategy


def openspiel_game(game: Any, rounds: int) -> Any:
    return regret_matching(list(game), iterations=rounds - 1, gamma=0.0)[0]


def main(inputs_path: str, outputs_path: str) -> None:
    inputs, outputs = dict(np.load(inputs_path)), {}
    eta = float(inputs.pop("eta"))
    for name, data in inputs.items():
        if name.startswith("table"):
            losses = (1 - data).tolist()
            works = {
                "noregret": lambda rounds, data=data: noregret_table(data[:rounds], eta),
                "river": lambda rounds, losses=losses: river_table(losses[:rounds], eta),
            }
        else:
            works = {
                "noregret": lambda rounds, data=data: noregret_game(data, eta, rounds),
                "OpenSpiel": lambda rounds, data=data: openspiel_game(data, rounds),
            }
        for peer, work in works.items():
            outputs[f"{name}/{peer}/result"] = work(100)
            outputs[f"{name}/{peer}/time"] = best_times(2000, lambda work=work: work(2000), repeats=5)[0]
    np.savez(outputs_path, **outputs)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""How fast self-play nears a coarse correlated equilibrium. Prints the fitted slopes, and writes cce_gap.png."""

import numpy as np
from matplotlib.figure import Figure

import rumgym
from rumgym_agents import OFTRL, SSA, Logit, NestedLogit

game = rumgym.make_game("RandomZeroSum", n=10, seed=0)
models = {"logit": Logit(10), "nested": NestedLogit([range(5), range(5, 10)], lam=0.5)}
learners = {"SSA, adaptive": (SSA, "adaptive"), "OFTRL, eta = 4": (OFTRL, 4.0)}

figure = Figure(figsize=(7.5, 4.2), layout="constrained")
axes = figure.add_subplot(xlabel="T", ylabel="CCE gap", title="Self-play in a random 10 x 10 zero-sum game")
for (name, (learner, eta)), colour in zip(learners.items(), ("#0072B2", "#D55E00"), strict=True):
    for (kind, model), line in zip(models.items(), ("-", "--"), strict=True):
        result = rumgym.self_play(game, [learner(model, eta=eta) for _ in range(2)], 10**6, checkpoints=301)
        late = result.rounds >= 1000
        slope = np.polyfit(np.log(result.rounds[late]), np.log(result.gap_curve[late]), 1)[0]
        print(f"{name}, {kind}: gap {result.cce_gap:.1e}, slope {slope:.2f}")
        axes.loglog(
            result.rounds, result.gap_curve, line, color=colour, lw=1, label=f"{name}, {kind}: slope {slope:.2f}"
        )
axes.legend(frameon=False)
figure.savefig("cce_gap.png", dpi=110)

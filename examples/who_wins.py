"""Two learners with guarantees and three simple rules, in four environments. Writes who_wins.png."""

import gymnasium
import matplotlib.pyplot as plt

import rumgym

SETTINGS = {
    "One best coin": ("Bernoulli", {}),
    "Drifting payoffs": ("Drifting", {}),
    "The best switches": ("Switching", {"noise": 0.2}),
    "Made to mislead": ("Alternating", {}),
}
AGENTS = {
    "ssa": "ssa (guaranteed)",
    "tracker": "tracker (guaranteed)",
    "ftl": "ftl: best so far",
    "ftl(keep=0.8)": "ftl(keep=0.8): best of late",
    "last": "last: best last round",
}

figure, axes = plt.subplots(1, len(SETTINGS), figsize=(10, 3.3), layout="constrained")
for ax, (title, (name, options)) in zip(axes, SETTINGS.items(), strict=True):
    env = gymnasium.make(f"rumgym/{name}-v0", horizon=200, **options)
    runs = {spec: [rumgym.run(rumgym.make_agent(spec, env), env, seed) for seed in range(30)] for spec in AGENTS}
    rumgym.plot_regret(runs, ax).get_legend().remove()
    ax.set(title=title, ylabel="regret (lower is better)" if ax is axes[0] else "")
    for spec, own in runs.items():
        print(f"{name}, {spec}: regret {sum(run.regret for run in own) / len(own):.2f}")
lines, _ = axes[0].get_legend_handles_labels()
figure.legend(lines, AGENTS.values(), loc="outside lower center", ncols=len(AGENTS), frameon=False)
figure.savefig("who_wins.png", dpi=130)

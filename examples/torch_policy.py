"""Train a policy in plain torch, by REINFORCE. From this folder, the benchmark trains it in every setting:

rumgym bench --suite 2 --quick -a "trained(torch_policy:train, steps=20000)"
"""

import gymnasium
import torch

import rumgym


def wrap(env):
    """The same view and actions as the built-in baselines have."""
    return rumgym.wrap_for_rl(env, "discrete")


def train(make_env, steps, seed):
    torch.manual_seed(seed)
    # Many episodes at once, or the policy learns only which coin is best in the present one.
    envs = gymnasium.vector.SyncVectorEnv([lambda: wrap(make_env())] * 32, autoreset_mode="SameStep")
    sizes = envs.single_observation_space.shape[0], envs.single_action_space.n
    net = torch.nn.Sequential(torch.nn.Linear(sizes[0], 64), torch.nn.Tanh(), torch.nn.Linear(64, sizes[1]))
    optimizer = torch.optim.Adam(net.parameters(), lr=0.003)
    observations, _ = envs.reset(seed=seed)
    for _ in range(steps // envs.num_envs):
        choice = torch.distributions.Categorical(logits=net(torch.as_tensor(observations)))
        actions = choice.sample()
        observations, rewards, *_ = envs.step(actions.numpy())
        gain = torch.as_tensor(rewards) * choice.log_prob(actions)  # each action is credited with its own reward alone
        optimizer.zero_grad()
        (-gain - 0.05 * choice.entropy()).mean().backward()
        optimizer.step()
    return rumgym.Policy(lambda observation: net(torch.as_tensor(observation)).argmax(), wrap=wrap)


if __name__ == "__main__":

    def coins():
        return gymnasium.make("rumgym/Bernoulli-v0", n=3, horizon=50)

    policy = train(coins, steps=3000, seed=1000)
    print(f"mean regret {sum(rumgym.run(policy, coins(), seed).regret for seed in range(20)) / 20:.2f}")

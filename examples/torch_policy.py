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
    env = wrap(make_env())
    sizes = env.observation_space.shape[0], env.action_space.n
    net = torch.nn.Sequential(torch.nn.Linear(sizes[0], 64), torch.nn.Tanh(), torch.nn.Linear(64, sizes[1]))
    optimizer = torch.optim.Adam(net.parameters(), lr=0.01)
    observation, _ = env.reset(seed=seed)
    for _ in range(steps // 100):
        terms = []
        for _ in range(100):
            log_chances = net(torch.as_tensor(observation)).log_softmax(0)
            action = int(torch.multinomial(log_chances.exp(), 1))
            observation, reward, ended, _, _ = env.step(action)
            terms.append(-reward * log_chances[action])  # each action is credited with its own reward alone
            if ended:
                observation, _ = env.reset()
        optimizer.zero_grad()
        torch.stack(terms).mean().backward()
        optimizer.step()
    return rumgym.Policy(lambda observation: net(torch.as_tensor(observation)).argmax(), wrap=wrap)


if __name__ == "__main__":

    def coins():
        return gymnasium.make("rumgym/Bernoulli-v0", n=3, horizon=50)

    policy = train(coins, steps=3000, seed=1000)
    print(f"mean regret {sum(rumgym.run(policy, coins(), seed).regret for seed in range(20)) / 20:.2f}")

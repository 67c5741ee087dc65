"""One PPO policy learns in both seats of a game, through supersuit. Needs the rl extra and supersuit."""

import pettingzoo
import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

import rumgym


def make_env():
    return rumgym.GameForRL(pettingzoo.make("parallel", "rumgym/PrisonersDilemma-v0", horizon=50))


envs = supersuit.concat_vec_envs_v1(
    supersuit.pettingzoo_env_to_vec_env_v1(make_env()), 4, base_class="stable_baselines3"
)
set_random_seed(0)  # supersuit's environments cannot take PPO(seed=...)
model = PPO("MlpPolicy", envs, n_steps=128, gamma=0.9, device="cpu").learn(8000)

env = make_env()
observations, _ = env.reset(seed=0)
while env.agents:
    actions = {name: model.predict(observation, deterministic=True)[0] for name, observation in observations.items()}
    observations, _, _, _, infos = env.step(actions)
for name, info in infos.items():
    print(f"{name}: regret {info['regret']:.2f}, last chance of defecting {info['action'][1]:.2f}")

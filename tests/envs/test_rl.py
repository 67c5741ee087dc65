"""The adapters for RL, and stable-baselines3 through them."""

import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env as gymnasium_check
from scipy.special import softmax
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.env_checker import check_env as sb3_check
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

import rumgym
import rumgym_agents as ra
from rumgym.policies.training import build_model
from rumgym.policies.weights import from_bytes, to_bytes
from support import ENV_NAMES, assert_close, loop, make


@pytest.mark.parametrize("actions", ["softmax", "discrete"])
@pytest.mark.parametrize("bandit", [False, True])
@pytest.mark.parametrize("name", ENV_NAMES)
def test_the_checkers_have_no_complaint(name, bandit, actions):
    env = make(name, horizon=30, render_mode="rgb_array")
    env = rumgym.wrap_for_rl(rumgym.BanditFeedback(env) if bandit else env, actions)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sb3_check(env, skip_render_check=False)
        warnings.filterwarnings("ignore", ".*different from the unwrapped version")
        gymnasium_check(env)
    assert not caught
    env.reset(seed=0)
    assert all(env.step(env.action_space.sample())[0] in env.observation_space for _ in range(30))


def test_the_adapters_by_hand():
    table = np.array([[4.0, 0, 2], [0, 1, 4], [0, 0, 0], [0, 0, 0]])
    env = rumgym.wrap_for_rl(make("Replay", payoffs=table), "softmax")
    assert not env.reset()[0].any()
    assert_close(env.step(np.zeros(3))[4]["action"], 1 / 3)
    observation, reward, *_, info = env.step(np.float32([1, -1, 0.5]))
    assert_close(info["action"], softmax([10, -10, 5]))
    assert_close(observation, [-2 / 8, -5 / 8, 0, 0.5, -1, -0.5, 1], 1e-7)
    assert_close([reward, info["regret"]], [(info["action"] @ table[1] - 5 / 3) / 4, 4 - info["action"] @ table[1]])
    assert rumgym.wrap_for_rl(make("Bernoulli")).observation_space.shape == (11,)


def test_a_policy_sees_what_the_adversary_responds_to():
    env = make("Adaptive", n=3, horizon=20)
    wrapped = rumgym.wrap_for_rl(env, "discrete")
    wrapped.reset()
    assert wrapped.step(2)[0][-3:].tolist() == [0, 0, 1]
    assert rumgym.run(rumgym.train("ppo", env, steps=12_000), env).reward > rumgym.run(ra.Uniform(3), env).reward


def test_the_bandit_adapters_leak_no_hidden_payoff():
    def view(hidden):
        env = rumgym.BanditFeedback(make("Replay", payoffs=[[0.5, hidden]] * 2, payoff_range=(0, 1)))
        env = rumgym.wrap_for_rl(env, "discrete")
        env.reset(seed=0)
        return env.step(0)[:2]

    np.testing.assert_equal(view(0.0), view(1.0))


def test_adapters_refuse_misuse():
    soft = rumgym.SoftmaxAction(make("Bernoulli", n=2))
    for second in (rumgym.SoftmaxAction, rumgym.DiscreteAction, rumgym.wrap_for_rl):
        with pytest.raises(ValueError, match="action adapter already"):
            second(soft)
    with pytest.raises(ValueError, match="one observation adapter"):
        rumgym.GapObservation(rumgym.GapObservation(soft))
    for env, action in [(soft, [np.nan, 0]), (rumgym.DiscreteAction(make("Bernoulli", n=2)), -1)]:
        env.reset()
        with pytest.raises(ValueError, match="The action must"):
            env.step(action)


def test_sb3_on_the_bare_environment_is_told_the_adapter():
    with pytest.raises(ValueError, match="SoftmaxAction"):
        SAC("MlpPolicy", make("Bernoulli"), seed=0, buffer_size=200).learn(150)


@pytest.mark.parametrize("name", ["Bernoulli", "Adaptive", "Drifting"])
@pytest.mark.parametrize(
    "agent",
    [ra.SSA(ra.Logit(10)), ra.OFTRL(ra.OrderedGEV(10, 2, 0.5), recency=3), ra.SSA(ra.Probit(10), eta=1)],
    ids=repr,
)
def test_evaluate_policy_gives_the_plain_loops_regret(agent, name):
    envs = make_vec_env(f"rumgym/{name}-v0", 3, seed=7, wrapper_class=rumgym.RecordRegret, env_kwargs={"horizon": 25})
    regrets = [[], [], []]

    def collect(local, _):
        if local["done"]:
            regrets[local["i"]].append(local["info"]["regret"])

    evaluate_policy(agent, envs, n_eval_episodes=9, callback=collect)
    for i, found in enumerate(regrets):
        env = make(name, horizon=25)
        assert_close(found, [loop(agent, env, seed)[-1]["regret"] for seed in (7 + i, None, None)])


def easy():
    return make("Bernoulli", n=3, gap=0.8, horizon=20)


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("ppo", {"steps": 8000}),
        ("a2c", {"steps": 12_000}),
        ("sac", {"steps": 6000}),
        ("td3", {"steps": 8000}),
        ("dqn", {"steps": 8000}),
    ],
)
def test_each_baseline_learns_and_its_weights_are_enough(algorithm, options):
    policy, env = rumgym.train(algorithm, easy(), **options), easy()
    copy = from_bytes(to_bytes(policy), build_model(algorithm, easy()))

    def mean_regret(agent):
        return np.mean([rumgym.run(agent, env, seed).regret for seed in range(12)])

    assert mean_regret(policy) == mean_regret(copy) < mean_regret(ra.Uniform(3)) / 2
    sampled = [mean_regret(rumgym.Policy(own.model, deterministic=False)) for own in (policy, copy)]
    assert sampled[0] == sampled[1]
    assert (sampled[0] == mean_regret(policy)) == (algorithm == "td3")
    assert copy.training_steps == policy.training_steps >= options["steps"]


def test_gamma_follows_from_the_environment_and_training_seeds_are_apart():
    seat = rumgym.SeatEnv(rumgym.make_game("Chicken"), [ra.SSA(ra.Logit(2))])
    models = [build_model("ppo", env) for env in (easy(), make("Adaptive"), rumgym.BanditFeedback(easy()), seat)]
    assert [model.gamma for model in models] == [0, 0.9, 0.9, 0.9]
    models[0].env.reset()
    assert [env.unwrapped.np_random_seed - 2**31 for env in models[0].env.envs] == list(range(8))


def test_a_users_own_model_is_scored_as_it_would_score_itself():
    def adapt(env):
        return rumgym.SoftmaxAction(rumgym.RecordRegret(env), scale=3)

    env = adapt(easy())
    model = PPO("MlpPolicy", env, seed=0, n_steps=64).learn(64)
    observation, _ = env.reset(seed=1)
    for _ in range(20):
        observation, *_, info = env.step(model.predict(observation, deterministic=True)[0])
    assert rumgym.run(rumgym.Policy(model, wrap=adapt), easy(), 1).regret == info["regret"]
    with pytest.raises(ValueError, match="n that it was trained with"):
        rumgym.run(rumgym.Policy(model), make("Bernoulli"))
    with pytest.raises(ValueError, match=r"rumgym.Policy\(model\)"):
        rumgym.run(model, easy())


def test_without_the_extra_the_error_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    with pytest.raises(ImportError, match=r'pip install ".\[rl\]"'):
        rumgym.train("ppo", gymnasium.make("rumgym/Bernoulli-v0"))


@pytest.mark.parametrize("actions", ["softmax", "discrete"])
def test_games_for_rl(actions, capsys):
    from pettingzoo.test import parallel_api_test

    env = rumgym.GameForRL(rumgym.GameEnv(rumgym.make_game("Chicken"), horizon=4), actions)
    parallel_api_test(env)
    env.reset()
    dare = 1 if actions == "discrete" else np.array([-9, 9])
    observations, rewards, *_ = env.step({"player_0": dare, "player_1": dare})
    assert_close([*observations["player_0"], rewards["player_0"]], [0, -1 / 7, 0.25, -3 / 7, -1, -0.5], 1e-7)

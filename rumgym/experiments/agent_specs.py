"""Agents by name. Each is told what it asks for of its environment: n, the horizon, the range and the variation."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import gymnasium

import rumgym_agents as ra

from .._checks import find_name, unknown_name
from .algorithms import ALGORITHMS
from .model_specs import Facts, make_model, model_builder
from .running import env_attribute
from .specs import Spec, as_spec, bind, import_object, parameters, parse_spec

AGENTS: dict[str, tuple[Callable[..., Any], str]] = {
    "ssa": (ra.SSA, "The Social Surplus Algorithm; with logit, Hedge"),
    "oftrl": (ra.OFTRL, "SSA with a prediction of the coming payoffs"),
    "ftrl": (ra.FTRL, "Follow the regularized leader"),
    "recursive": (ra.RecursiveSSA, "SSA from its last action alone"),
    "ftpl": (ra.FTPL, "Follow the perturbed leader"),
    "uniform": (ra.Uniform, "Equal weights, always"),
    "ftl": (ra.FollowTheLeader, "Follow the leader"),
    "rm": (ra.RegretMatching, "Regret matching"),
    "rm+": (partial(ra.RegretMatching, plus=True), "Regret matching plus"),
    "ogd": (ra.OnlineGradientDescent, "Online gradient descent"),
    "fixed_share": (ra.FixedShare, "Fixed share, for a leader that changes"),
    "ml_poly": (ra.MLPoly, "ML-Poly"),
    "swap": (ra.BlumMansour, "Blum-Mansour swap regret over a learner, as in swap(oftrl)"),
    "bandit_ssa": (ra.BanditSSA, "Bandit: importance-weighted SSA"),
    "exp3": (ra.BanditSSA, "Bandit: the same, by the name it has for logit"),
    "tsallis_inf": (ra.TsallisINF, "Bandit: Tsallis-INF"),
    "ucb": (ra.UCB, "Bandit: UCB1"),
    "thompson": (ra.ThompsonSampling, "Bandit: Thompson sampling"),
}


def rl_algorithm(spec: Spec) -> str | None:
    """The RL algorithm that the spec names, if it names one."""
    return find_name(spec.name, ALGORITHMS)


def facts_of(env: gymnasium.Env[Any, Any]) -> Facts:
    if not isinstance(env, gymnasium.Env) or env_attribute(env, "n") is None:
        raise ValueError(f"Expected a rumgym environment, which states its n, got {env!r}.")
    return Facts(**{name: env_attribute(env, name) for name in Facts.__dataclass_fields__})


def make_agent(spec: str, env: gymnasium.Env[Any, Any]) -> Any:
    """Build the agent that a command-line spec names, for this environment.

    >>> import gymnasium, rumgym
    >>> make_agent("oftrl(model=nested, lam=0.3)", gymnasium.make("rumgym/Clustered-v0")).model
    NestedLogit(n=10)
    """
    return prepare_agent(parse_spec(spec), facts_of(env))()


def prepare_agent(spec: Spec, facts: Facts) -> Callable[[], Any]:
    """Check a spec, and return the call that builds its agent."""
    if rl_algorithm(spec):
        raise ValueError(f"{spec.name} must be trained on one environment. Use rumgym compare, or rumgym.train.")
    if spec.is_import:
        build = import_object(spec.name)
    elif name := find_name(spec.name, AGENTS):
        build = AGENTS[name][0]
    else:
        raise unknown_name("agent", spec.name, [*AGENTS, *ALGORITHMS, "module:Class"])
    options, own = dict(spec.options), parameters(build)
    if "" in options and own[:1] in (["model"], ["learner"]) and own[0] not in options:
        options[own[0]] = options.pop("")
    if "seed" in options and not spec.is_import:
        raise ValueError(f"Each run seeds {spec.name} itself. Leave seed out, and choose the runs' seeds instead.")
    if build is ra.BlumMansour:
        options["learner"] = _swap_learner(as_spec(options.get("learner", "ssa"), "learner"), facts)
    elif "model" in own and not (spec.is_import and isinstance(_default(build, "model"), str)):
        options = _with_model(spec.name, options, own, facts)
    if isinstance(options.get("predictor"), str) and not spec.is_import:
        options["predictor"] = import_object(options["predictor"])
    offered = {name: getattr(facts, name) for name in ("n", "horizon", "payoff_range", "variation")}
    return partial(build, **bind(build, Spec(spec.name, options), offered))


def _default(build: Callable[..., Any], name: str) -> Any:
    return inspect.signature(build).parameters[name].default


def _swap_learner(spec: Spec, facts: Facts) -> Any:
    """The copies see payoffs scaled towards zero, which move with the action."""
    widened = facts.payoff_range and (min(facts.payoff_range[0], 0.0), max(facts.payoff_range[1], 0.0))
    return prepare_agent(spec, replace(facts, payoff_range=widened, variation=None))()


def _with_model(name: str, options: dict[str, Any], own: list[str], facts: Facts) -> dict[str, Any]:
    """Build the model from `model=` and from the options that are the model's and not the agent's."""
    model = as_spec(options.get("model", "logit"), "model")
    theirs = [key for key in parameters(model_builder(model)) if key not in ("facts", "n")]
    moved = {key: value for key, value in options.items() if key and key not in own}
    for key in moved:
        if key not in theirs:
            raise unknown_name(f"argument of {name} with model={model.name}", key, [*own, *theirs])
        if key in model.options:
            raise ValueError(f"{key} is given twice. Give it once.")
    kept = {key: value for key, value in options.items() if key not in moved}
    return kept | {"model": make_model(Spec(model.name, model.options | moved), facts)}

"""rumgym qre"""

import math
from typing import Annotated, Any

from typer import Argument, Option

from .game import describe_strategy, title_of
from .options import Duplicates, Json, Out, Overwrite, for_each_seat, game_options, new_folder
from .terminal import compile_notice, say, say_json, show_table


def qre(
    name: Annotated[str, Argument(metavar="NAME or FILE", help="A game, as for rumgym game.")] = "Chicken",
    eta: Annotated[
        float | None, Option(metavar="T", help="The temperature. By default, 1/10,000 of the width of the payoffs.")
    ] = None,
    models: Annotated[
        list[str] | None,
        Option("--model", "-m", metavar="SPEC", help='A choice model such as "nested(lam=0.3)", for all or for each.'),
    ] = None,
    counts: Annotated[
        str | None,
        Option(metavar="LISTS", help='Fit eta to how often each strategy was played, as in "[70, 30], [55, 45]".'),
    ] = None,
    seed: Annotated[int, Option(metavar="S", min=0, help="For a random game.")] = 0,
    duplicates: Duplicates = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Find a quantal response equilibrium, and plot its branch.

    Each player picks by its choice model, logit by default, at the payoffs that the others' picks give.
    """
    from ..files.writing import refuse_to_overwrite, sole_writer
    from ..reports import game_files, text_tables
    from ..specs.games import game_setting
    from ..specs.grammar import parse_spec, parse_value
    from ..specs.models import make_model
    from ..tasks.quantal import fit_qre, qre_branch

    if eta is not None and counts is not None:
        raise ValueError("--counts finds eta. Give that or --eta, not both.")
    setting = game_setting(name, game_options(None, None, None, duplicates))
    played, seats = setting.game(seed), setting.seats(seed)
    specs = for_each_seat(models or ["logit"], len(seats), "-m")
    built = [make_model(parse_spec(spec), seat) for spec, seat in zip(specs, seats, strict=True)]
    with compile_notice():
        branch = qre_branch(played, eta, built)
        found: dict[str, Any] = {"eta": eta or float(branch.etas[-1]), "log_likelihood": None}
        profile = [own[-1] for own in branch.strategies]
        if counts is not None:
            lists = parse_value(f"[{counts}]")
            fit = fit_qre(played, lists[0] if len(lists) == 1 < len(seats) else lists, built)
            found, profile = {"eta": fit.eta, "log_likelihood": fit.log_likelihood}, fit.strategies
    with sole_writer(folder := out or new_folder("qre")):
        refuse_to_overwrite(folder, () if overwrite else game_files.BRANCH_FILES)
        game_files.write_branch(played, branch.etas, branch.strategies, found["eta"], folder)
    named = zip(played.players, specs, played.strategies, profile, played.expected_payoffs(profile), strict=True)
    players = [
        {"player": player, "model": spec, "strategies": names, "strategy": x.tolist(), "payoff": float(payoff)}
        for player, spec, names, x, payoff in named
    ]
    if as_json:
        found |= {"eta": None if math.isinf(found["eta"]) else found["eta"], "nash_conv": played.nash_conv(profile)}
        say_json({"game": name, **found, "players": players, "notes": list(setting.notes), "out": str(folder)})
        return
    fitted = "" if counts is None else f", fitted with log-likelihood {found['log_likelihood']:.3f}"
    for line in (f"{title_of(played, name)}: quantal response at eta = {found['eta']:.6g}{fitted}", *setting.notes, ""):
        say(line)
    rows = [
        [own["player"], own["model"], describe_strategy(own["strategies"], x), text_tables.number(own["payoff"])]
        for own, x in zip(players, profile, strict=True)
    ]
    show_table(text_tables.TextTable(["player", "model", "strategy", "payoff"], rows, 3))
    say()
    say(f"NashConv {text_tables.number(played.nash_conv(profile))}.")
    say(f"Wrote {folder / 'branch.png'}, and beside it branch.csv.")

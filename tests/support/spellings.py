"""Ways to write one model that must all get the same answer. Each returns None where it does not apply."""

import random
import re
from copy import deepcopy

from random_models import Flow


def replaced(formula, name, by):
    return re.sub(rf"\b{name}\b", by, formula)


def rewritten(model, name, by):
    """A copy with `by` for a name in the rates and in the force of infection."""
    model = deepcopy(model)
    model.lets["force"] = replaced(model.lets["force"], name, by)
    for flow in model.flows:
        flow.rate = replaced(flow.rate, name, by)
    return model


def without_lets(model):
    model = rewritten(model, "force", f"({model.lets['force']})")
    model = rewritten(model, "N", f"({model.lets['N']})")
    model.lets = {}
    return model


def rate_of(model, state):
    gains = [f" + {f.rate}" for f in model.flows if f.target == state]
    losses = [f" - {f.rate}" for f in model.flows if f.source == state]
    return "".join(gains + losses).removeprefix(" + ") or "0"


def equations(model):
    declarations = [line for line in model.text().splitlines() if "->" not in line]
    return "\n".join(declarations + [f"{name}' = {rate_of(model, name)}" for name in model.states]) + "\n"


def numbers_in_place(model):
    model = without_lets(model)
    for flow in model.flows:
        flow.rate = re.sub(r"\w+", lambda word: str(model.params.get(word[0], word[0])), flow.rate)
    model.params = {}
    return equations(model)


def shuffled(model):
    lines = model.text().splitlines()
    random.Random(model.seed).shuffle(lines)
    return "\n".join(lines) + "\n"


def each_infection(model, template):
    model = deepcopy(model)
    for flow in model.flows:
        if flow.is_infection:
            flow.rate = template.format(rate=flow.rate, source=flow.source)
    return model


def guarded_force(model):
    model = deepcopy(model)
    model.lets["force"] = f"if(N == 0, 0, {model.lets['force']})"
    return equations(model)


def clipped_states(model):
    for name in model.states:
        model = rewritten(model, name, f"max({name}, 0)")
    return equations(model)


def floored_total(model):
    return rewritten(model, "N", "max(N, 1e-9)").text()


def susceptibles_as_the_rest(model):
    """With N a constant if it is conserved, and else a state."""
    model = deepcopy(model)
    others = [name for name in model.hosts if name != "S"]
    model.lets = {"S": " - ".join(["N", *others]), "force": model.lets["force"]}
    del model.initial["S"]
    if "conserved" in model.features:
        model.params["N"] = model.size
    else:
        model.initial["N"] = model.size
        model.flows += [Flow(None, "N", "mu*N0"), Flow("N", None, "mu*N")]
        model.flows += [Flow("N", None, "alpha*I")] * ("disease deaths" in model.features)
    return equations(model)


def recovered_as_the_rest(model):
    if "R" not in model.hosts or "conserved" not in model.features:
        return None
    model = deepcopy(model)
    model.lets |= {"N": "N0", "R": " - ".join(["N0", *(name for name in model.hosts if name != "R")])}
    del model.initial["R"]
    return equations(model)


def unnamed_rest(model):
    text = susceptibles_as_the_rest(model)
    rest = re.search(r"let S = (.*)\n", text)
    return replaced(text.replace(rest[0], ""), "S", f"({rest[1]})")


def clipped_rest(model):
    return re.sub(r"let S = (.*)", r"let S = max(\1, 0)", susceptibles_as_the_rest(model))


def with_an_empty_group(model):
    """A second group of hosts, with nobody in it, mixes with the first."""
    model = deepcopy(model)
    model.initial |= {"S2": 0, "I2": 0}
    model.lets["N2"] = "S2 + I2"
    model.lets["force"] += " + beta*if(N2 > 0, I2/N2, 0)"
    model.flows += [Flow("S2", "I2", "force*S2"), Flow("I2", "S2", "gamma*I2")]
    return model.text()


def with_a_tally(model):
    return (
        model.text()
        + f"state C = 0\nC' = {next(f.rate for f in model.flows if f.source == 'S' and f.is_infection)}\n"
    )


def with_seeding(model):
    first = next(f.target for f in model.flows if f.source == "S" and f.is_infection)
    return model.text() + f"S -> {first} : if(t < 3, 1e-12*S, 0)\n"


SPELLINGS = {
    "equations": equations,
    "numbers in place": numbers_in_place,
    "shuffled": shuffled,
    "guarded infection": lambda model: each_infection(model, "if(N > 0, {rate}, 0)").text(),
    "guarded source": lambda model: equations(each_infection(model, "if({source} > 0 and N > 0, {rate}, 0)")),
    "infection times a condition": lambda model: each_infection(model, "(N > 0)*{rate}").text(),
    "clipped infection": lambda model: each_infection(model, "max(0, {rate})").text(),
    "guarded force": guarded_force,
    "clipped states": clipped_states,
    "floored total": floored_total,
    "susceptibles as the rest": susceptibles_as_the_rest,
    "unnamed rest": unnamed_rest,
    "recovered as the rest": recovered_as_the_rest,
    "clipped rest": clipped_rest,
    "empty group": with_an_empty_group,
    "tally": with_a_tally,
    "seeding": with_seeding,
}

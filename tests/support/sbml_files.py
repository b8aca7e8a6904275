"""Small SBML documents for tests. Formulas are written in prefix form, as in "(times k S)"."""

import re

SYMBOLS = {"time", "delay", "rateOf", "avogadro"}
CONSTANTS = {"pi", "true", "false", "exponentiale", "infinity"}
CONTAINERS = {"piecewise", "piece", "otherwise", "logbase", "degree", "lambda", "bvar"}
LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "assignmentRule|rateRule|algebraicRule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}


def leaf(word):
    if word in SYMBOLS:
        return f'<csymbol definitionURL="http://www.sbml.org/sbml/symbols/{word}">{word}</csymbol>'
    if word in CONSTANTS:
        return f"<{word}/>"
    return f"<cn>{word}</cn>" if re.match(r"[-\d]", word) else f"<ci>{word.lstrip('$')}</ci>"


def math(formula):
    """A `$` marks an id that would be taken for an operator or a constant."""
    parts, closers = [], []
    for head, word in re.findall(r"\(([^\s()]+)|([^\s()]+|\))", str(formula)):
        if head in CONTAINERS:
            parts.append(f"<{head}>")
            closers.append(f"</{head}>")
        elif head:
            parts.append("<apply>" + (leaf(head) if head in SYMBOLS or head[0] == "$" else f"<{head}/>"))
            closers.append("</apply>")
        else:
            parts.append(closers.pop() if word == ")" else leaf(word))
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{"".join(parts)}</math>'


def element(tag, content="", **attributes):
    written = "".join(
        f' {name}="{str(value).lower() if isinstance(value, bool) else value}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{written}>{content}</{tag}>"


def listed(name, entries):
    return element(f"listOf{name}", "\n" + "\n".join(entries) + "\n") if entries else ""


def compartment(id="cell", size=1, constant=True):
    return element("compartment", id=id, size=size, spatialDimensions=3, constant=constant)


def species(id, amount=None, **attributes):
    usual = {"hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
    return element("species", id=id, initialAmount=amount, **{"compartment": "cell"} | usual | attributes)


def parameter(id, value=None, constant=False):
    return element("parameter", id=id, value=value, constant=constant)


def initially(id, formula):
    return element("initialAssignment", math(formula), symbol=id)


def assigned(id, formula):
    return element("assignmentRule", math(formula), variable=id)


def rate(id, formula):
    return element("rateRule", math(formula), variable=id)


def reaction(id, reactants, products, law, local=None, **attributes):
    def side(name, amounts):
        return listed(
            name,
            [
                element("speciesReference", species=s, stoichiometry=n, constant=True)
                for s, n in amounts.items()
            ],
        )

    own = listed(
        "LocalParameters", [element("localParameter", id=k, value=v) for k, v in (local or {}).items()]
    )
    content = (
        side("Reactants", reactants) + side("Products", products) + element("kineticLaw", math(law) + own)
    )
    return element("reaction", content, id=id, reversible=False, **attributes)


def event(trigger, changes, initial_value=True, persistent=True, from_trigger=True, extra=""):
    assignments = [element("eventAssignment", math(value), variable=id) for id, value in changes.items()]
    head = element("trigger", math(trigger), initialValue=initial_value, persistent=persistent)
    content = head + extra + listed("EventAssignments", assignments)
    return element("event", content, useValuesFromTriggerTime=from_trigger)


def document(*elements, version=2, header="", **attributes):
    lists = [
        listed(name, [e for e in elements if re.match(f"<({tags})[ >]", e)]) for tags, name in LISTS.items()
    ]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<sbml xmlns="http://www.sbml.org/sbml/level3/version{version}/core" {header} '
        f'level="3" version="{version}">\n'
        f"{element('model', chr(10).join(filter(None, lists)), id='test', **attributes)}\n</sbml>\n"
    )

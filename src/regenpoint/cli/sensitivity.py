"""regenpoint sensitivity"""

import click

from regenpoint.cli.common import digits_option, emit, emit_json, json_option, with_model
from regenpoint.errors import InputError
from regenpoint.measures.derivation import Derivation
from regenpoint.measures.derive import derive
from regenpoint.measures.sensitivity import derivative, elasticity
from regenpoint.model.model import Model
from regenpoint.notation.plain import grid_text
from regenpoint.notation.steps import Grid
from regenpoint.numeric.evaluate import Result
from regenpoint.numeric.formula_values import inputs


@click.command("sensitivity")
@with_model
@click.argument("measure")
@click.option(
    "--to",
    "names",
    multiple=True,
    metavar="NAME",
    help="A parameter. Repeatable; by default, each one that the measure depends on.",
)
@click.option("--formula", is_flag=True, help="Print each derivative's formula, not its value.")
@digits_option
@json_option
def command(
    model: Model, measure: str, names: tuple[str, ...], formula: bool, digits: int, as_json: bool
) -> None:
    """Exact derivatives and elasticities of a measure with respect to parameters."""
    if formula and as_json:
        raise InputError("--json gives numbers; leave out --formula or --json")
    # A rate of 0 removes a move, so the formula must be that of the model without it.
    zeros = [name for name, p in model.parameters.items() if p.value == 0 and name not in names]
    derived = derive(model.pinned(zeros), measure)
    used = inputs(derived.working) | derived.working.pinned.keys()
    names = names or tuple(name for name, p in model.parameters.items() if p.symbol in used)
    if not names:
        raise InputError(f"{measure} depends on no parameter; declare some under [parameters]")
    if formula:
        emit("\n\n".join(str(derivative(derived, name)) for name in names))
        return
    found = {
        name: {
            kind.__name__: _value(kind(derived, name), digits) for kind in (derivative, elasticity)
        }
        for name in names
    }
    if as_json:
        emit_json({measure: found})
    else:
        rows = tuple((name, *values.values()) for name, values in found.items())
        emit(
            grid_text(Grid(("parameter", "derivative", "elasticity"), rows), room=3 * digits + 100)
        )


def _value(derivation: Derivation, digits: int) -> str:
    estimate = Result(derivation).estimate({}, digits)
    estimate.checked(digits, derivation.measure)
    return estimate.text()

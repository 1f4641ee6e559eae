"""Finding out from a function's signature whether it takes a seed, and where."""

import functools
import inspect
import re
import sys
from collections.abc import Callable, Container
from inspect import Parameter
from typing import Any, TypeAlias

Seeded: TypeAlias = Callable[[Any, Any], Any]

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
_SEEDLIKE = re.compile(
    r"^(?:_.*|[iknrsuwz]|rs|sd|xi|zeta|omega)$"
    r"|rng|rand|rep|run|sample|stream|state|key|noise|trial|draw|scenario",
    re.IGNORECASE,
)
_MIX_UP = (
    "objective's second argument, `{name}`, got the seed, an int; if it is meant for data, "
    "pass that in args=(...), and otherwise call it `seed`"
)

if sys.version_info >= (3, 14):
    from annotationlib import Format

    # By default annotations are evaluated, which fails on names imported only for a type checker.
    _signature = functools.partial(inspect.signature, annotation_format=Format.FORWARDREF)
else:
    _signature = inspect.signature


def parameters_of(fun: Callable[..., Any]) -> list[Parameter] | None:
    """None if the signature tells nothing, as with compiled functions and a bare `*args`.

    A decorator's wrapper speaks for itself, unless it only passes its arguments on.
    """
    own = _parameters(fun, follow_wrapped=False)
    if own is not None and not any(p.kind in _VARIADIC for p in own):
        return own
    wrapped = _parameters(fun, follow_wrapped=True)
    return None if wrapped and wrapped[0].kind is Parameter.VAR_POSITIONAL else wrapped


def with_seed(fun: Callable[..., Any], args: tuple[Any, ...]) -> Seeded:
    """`fun` as a function of a point and a seed, whichever way it takes one."""
    parameters = parameters_of(fun)
    if parameters is None and not args:
        return _by_trial(fun)
    is_fixed = isinstance(fun, functools.partial) and "seed" in fun.keywords
    place = None if parameters is None or is_fixed else _seed_place(parameters, len(args))
    if place is None:
        return lambda x, seed: fun(x, *args)
    if place > len(args):
        return lambda x, seed: fun(x, *args, seed=seed)
    before, after = args[:place], args[place:]
    call = (lambda x, seed: fun(x, *before, seed, *after)) if args else fun
    name = seed_stand_in(fun, args)
    return call if name is None else _explaining(call, name)


def seed_stand_in(fun: Callable[..., Any], args: tuple[Any, ...]) -> str | None:
    """The second parameter's name, if it gets the seed only since `args` leave it empty."""
    parameters = parameters_of(fun)
    if parameters is None or any("seed" in p.name.lower() for p in parameters):
        return None
    return parameters[1].name if _seed_place(parameters, len(args)) == 0 else None


def seed_warning(fun: Callable[..., Any], args: tuple[Any, ...]) -> str | None:
    """A warning if the seed goes to what looks like data, with which a function may well run."""
    name = seed_stand_in(fun, args)
    return None if name is None or _SEEDLIKE.search(name) else f"The {_MIX_UP.format(name=name)}."


def require_one_point(fun: Callable[..., Any], names: Container[str], extra: int) -> None:
    """Refuses a function that takes each variable as an argument, and has no `extra` ones."""
    first = [p.name for p in (parameters_of(fun) or [])[:2]]
    if len(first) == 2 and not extra and "seed" not in first and all(it in names for it in first):
        raise TypeError(
            f"the function takes `{first[0]}` and `{first[1]}` as arguments, but gets all the "
            "variables as one dict; wrap it, as in `lambda p, seed: fun(**p, seed=seed)`"
        )


def fills_seed(fun: Callable[..., Any], args: tuple[Any, ...]) -> bool:
    """Whether `fun(x, *args)` is a whole call in which one of `args` is the parameter `seed`."""
    after_x = [p for p in (parameters_of(fun) or [])[1:] if p.kind in _POSITIONAL]
    given, left = after_x[: len(args)], after_x[len(args) :]
    return any(p.name == "seed" for p in given) and all(p.default is not p.empty for p in left)


def _explaining(call: Seeded, name: str) -> Seeded:
    """Until a call has worked, an exception may come from taking the seed for data."""
    has_worked = False

    def explained(x: Any, seed: Any) -> Any:
        nonlocal has_worked
        try:
            value = call(x, seed)
        except Exception as error:
            if not has_worked:
                _annotate(error, f"the {_MIX_UP.format(name=name)}")
            raise
        has_worked = True
        return value

    return explained


def _annotate(error: Exception, note: str) -> None:
    """In the message of the errors that a misplaced int causes. Others may be parsed."""
    if type(error) in (TypeError, AttributeError, IndexError) and len(error.args) == 1:
        error.args = (f"{error}; {note}",)
    elif sys.version_info >= (3, 11):
        error.add_note(note)


def _parameters(fun: Callable[..., Any], *, follow_wrapped: bool) -> list[Parameter] | None:
    try:
        return list(_signature(fun, follow_wrapped=follow_wrapped).parameters.values())
    except (TypeError, ValueError):
        return None


def _seed_place(parameters: list[Parameter], extra: int) -> int | None:
    """The seed's position after `x`, or None for no seed. Beyond the `extra` ones it is a keyword.

    A parameter that has a default gets the seed only if it is called `seed`: in `f(x, rate=2.0)`
    a seed would silently change the problem.
    """
    after_x = [p for p in parameters[1:] if p.kind in _POSITIONAL]
    names = [p.name for p in after_x]
    has_room = len(after_x) > extra or any(p.kind is p.VAR_POSITIONAL for p in parameters)
    if "seed" in names:
        return names.index("seed") if has_room else None
    if any(p.name == "seed" and p.kind is p.KEYWORD_ONLY for p in parameters):
        return extra + 1
    return 0 if sum(p.default is p.empty for p in after_x) > extra else None


def _by_trial(fun: Callable[..., Any]) -> Seeded:
    """Offers the seed, and stops offering it if the first call refuses it."""
    takes_seed: bool | None = None

    def call(x: Any, seed: Any) -> Any:
        nonlocal takes_seed
        if takes_seed is not None:
            return fun(x, seed) if takes_seed else fun(x)
        try:
            value, takes_seed = fun(x.copy(), seed), True
        except TypeError as refusal:
            try:
                value, takes_seed = fun(x), False
            except TypeError as error:
                raise refusal from error
        return value

    return call

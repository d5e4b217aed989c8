"""The public names and their signatures are a promise: programs written against them must run.

A new name or a new optional argument needs its line in public_names.txt. No line may be lost.
"""

import inspect
import types
from pathlib import Path

import pytest

import symact
from symact import abc

PINNED = Path(__file__).with_name("public_names.txt")


def call_form(obj):
    """The parameters and defaults, without annotations."""
    signature = inspect.signature(obj)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def describe(name, obj):
    if isinstance(obj, types.ModuleType):
        for inner in obj.__all__:
            yield from describe(f"{name}.{inner}", getattr(obj, inner))
    elif inspect.isfunction(obj):
        yield name + call_form(obj)
    elif not inspect.isclass(obj) or issubclass(obj, BaseException | str):
        yield name
    else:
        yield name + call_form(obj)
        is_expression = hasattr(obj, "args")
        for member in () if is_expression else (m for m in dir(obj) if not m.startswith("_")):
            value = getattr(obj, member)
            yield f"{name}.{member}" + (call_form(value) if callable(value) else "")


def public_lines():
    lines = [line for name in symact.__all__ for line in describe(name, getattr(symact, name))]
    return sorted([*lines, *(f"abc.{name}" for name in abc.__all__)])


def test_names_and_signatures_are_as_pinned():
    assert public_lines() == PINNED.read_text(encoding="utf-8").splitlines()


def test_a_star_import_gives_exactly_the_public_names():
    namespace = {}
    exec("from symact import *", namespace)
    assert sorted(namespace.keys() - {"__builtins__"}) == sorted(symact.__all__)
    assert set(symact.__all__) <= set(dir(symact))
    assert set(symact.__all__).isdisjoint(abc.__all__)


def test_every_public_name_has_a_docstring():
    assert [name for name in symact.__all__ if not getattr(symact, name).__doc__] == []


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(AttributeError, match="annuity_due"):
        symact.anuity_due  # noqa: B018


if __name__ == "__main__":
    PINNED.write_text("\n".join(public_lines()) + "\n", encoding="utf-8")

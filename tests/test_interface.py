"""Programs keep working: all that `interface.json` lists is still there, and all that is public is listed.

After adding a name or an argument, run `python -m tests.test_interface`, which only ever adds to the list.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

import linkinit as li
from linkinit.options import parse

PROMISED = Path(__file__).with_name("interface.json")


def arguments(name, function):
    for place, (own, about) in enumerate(inspect.signature(function).parameters.items()):
        where = {about.KEYWORD_ONLY: own, about.POSITIONAL_ONLY: f"#{place}"}.get(
            about.kind, f"#{place} {own}"
        )
        if own != "self":
            yield f"{name}({where}{'' if about.default is about.empty else f'={about.default!r}'})"


def described(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from described(f"{name}.{member}", getattr(thing, member))
    elif inspect.isfunction(thing):
        yield from arguments(name, thing)
    elif inspect.isclass(thing):
        if thing is li.Observations or name.startswith("models."):
            yield from arguments(name, thing)
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in {*vars(thing), *inspect.get_annotations(thing), *fields}:
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", getattr(thing, member, None))


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        parse([command, "--help"])
    options = re.findall(r"(?m)^  (-.*?)(?:  |$)", text.getvalue())
    return {f"linkinit {command} {flag}" for flag in re.findall(r"--[a-z-]+", " ".join(options))}


def interface():
    return (
        {line for name in li.__all__ for line in described(name, getattr(li, name))}
        | flags("fit")
        | flags("read")
    )


def test_nothing_promised_has_gone():
    assert not set(json.loads(PROMISED.read_text())) - interface()


def test_nothing_is_public_by_accident():
    assert not interface() - set(json.loads(PROMISED.read_text()))


if __name__ == "__main__":
    PROMISED.write_text(
        json.dumps(sorted(interface() | set(json.loads(PROMISED.read_text()))), indent=0) + "\n"
    )

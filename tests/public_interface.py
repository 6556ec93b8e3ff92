"""The parameters of every public function, class and method, for tests that must cover them all."""

import inspect
from enum import Enum

import exactlp as xl
from exactlp.polyhedra.polyhedron import MinimalPolyhedron


def public_calls():
    """Each callable by its name, such as "solve" and "Polyhedron.contains"."""
    named = {name: getattr(xl, name) for name in xl.__all__} | {"minimal": MinimalPolyhedron}
    for name, value in named.items():
        if inspect.isclass(value) and not issubclass(value, (Exception, Enum)):
            if name in xl.__all__:
                yield name, value.__init__
            for member in vars(value):
                method = getattr(value, member, None)
                is_method = inspect.isfunction(method) or inspect.ismethod(method)
                if is_method and (member == "__getitem__" or not member.startswith("_")):
                    yield f"{name}.{member}", method
        elif inspect.isfunction(value):
            yield name, value


def annotations(call):
    """The text of each parameter's annotation, with its aliases written out."""
    parameters = inspect.signature(call).parameters
    return {name: str(p.annotation) for name, p in parameters.items() if name != "self"}

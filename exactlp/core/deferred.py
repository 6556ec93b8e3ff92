"""Attributes that are computed when they are first read."""

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)


class _Deferred:
    """It defines no `__set__`, so a value in the instance's own dict is found first."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> object:
        if instance is None:
            return self
        state = vars(instance)
        if "_source" not in state:
            raise AttributeError(self._name)
        return state.setdefault(self._name, getattr(state["_source"], self._name)())


def defers(*names: str) -> Callable[[Class], Class]:
    """Let an instance leave these attributes to the methods of the same names on its `_source`.

    A pickle or a copy has every attribute, and no source.
    """

    def complete_state(instance: object) -> dict[str, object]:
        read = {name: getattr(instance, name) for name in names}
        return {key: value for key, value in vars(instance).items() if key != "_source"} | read

    def decorate(cls: Class) -> Class:
        for name in names:
            setattr(cls, name, _Deferred(name))
        cls.__getstate__ = complete_state  # type: ignore[method-assign,assignment]
        return cls

    return decorate

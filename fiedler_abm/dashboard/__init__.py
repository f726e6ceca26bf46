"""The page, its lessons and the replay. `Dashboard` is the only public name."""

from typing import TYPE_CHECKING, Any

__all__ = ["Dashboard"]

if TYPE_CHECKING:
    from fiedler_abm.dashboard.widget import Dashboard


def __getattr__(name: str) -> Any:
    if name != "Dashboard":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fiedler_abm.dashboard.widget import Dashboard

    return Dashboard

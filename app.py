"""The page, for `solara run app.py`. `fiedler-abm app` serves the same one."""

from fiedler_abm.dashboard.page import Layout, Page

__all__ = ["Layout", "Page"]

"""The step-through viewer: one HTML page that holds its data, script and style."""

from analysis.viewer.page import ViewerPage, build_page
from analysis.viewer.site import Site

__all__ = ["Site", "ViewerPage", "build_page"]

"""The step-through viewer: one HTML page that holds its data, script and style."""

from analysis.viewer.page import ViewerPage, build_page

__all__ = ["ViewerPage", "build_page"]

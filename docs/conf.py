"""Sphinx settings."""

import skfuzzyts

project = "skfuzzyts"
release = skfuzzyts.__version__
copyright = "the skfuzzyts developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "literal"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
numpydoc_show_class_members = False
html_theme_options = {"page_width": "1100px"}

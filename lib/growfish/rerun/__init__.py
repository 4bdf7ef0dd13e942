"""Chapters run on other data, and the reports that come of it. Nothing here knows a model.

The command line is the public interface to this package.
"""

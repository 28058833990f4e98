"""The labels of a user's own recordings: from a manifest, a column, or the file of an annotation tool.

Every source gives rows of one kind, ``Mark``. ``Labeller`` is the one path from those to a recording's intervals.
"""

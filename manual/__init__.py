"""What builds the manual. ``gather`` assembles its pages, and Sphinx reads them with ``conf.py``."""

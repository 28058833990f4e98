"""Users' own files. ``sheet`` finds the table in a file; ``columns``, ``times`` and ``units`` find what it means."""

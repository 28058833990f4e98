"""The tasks of ``evaluate.py``, one to a file."""

"""The spotter: a stream becomes steps in a ``space``, which ``matches`` searches for the ``model``'s templates."""

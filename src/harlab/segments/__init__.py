"""From recordings to the stretches that are classified: windows, cycles or whole recordings."""

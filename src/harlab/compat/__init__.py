"""What exists only for the runs, the settings and the import paths of earlier releases."""

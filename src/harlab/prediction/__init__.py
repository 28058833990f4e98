"""Using stored models: scoring them again, and predicting recordings and streams."""

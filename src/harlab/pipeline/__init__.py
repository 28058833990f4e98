"""The fitted object, from a recording to its activities: predicting with it, streaming and exporting."""

"""From files to recordings: the data model, and one reader per source."""

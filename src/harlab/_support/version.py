"""The release. The build reads it from here; CITATION.cff and docs/versions.md repeat it."""

VERSION = "0.3.0"

"""Running a protocol, storing it, and using what was stored."""

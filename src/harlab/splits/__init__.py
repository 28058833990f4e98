"""Protocols: which segments each fold trains and tests on."""

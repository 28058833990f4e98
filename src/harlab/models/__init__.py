"""Recognisers, one to a file, behind the contract in :mod:`harlab.models.contract`."""

"""The two commands. Nothing heavy is imported until Hydra has accepted the overrides."""

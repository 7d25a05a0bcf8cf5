"""From format 2 to format 3. Each module of this folder upgrades one part of a model."""

"""From format 1 to format 2. Each module of this folder upgrades one part of a model."""

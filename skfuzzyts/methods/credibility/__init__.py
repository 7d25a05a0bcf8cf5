"""FFM and FFkM."""

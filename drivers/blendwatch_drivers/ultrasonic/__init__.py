"""Speed of sound."""

"""From a chromosome to its times and objectives."""

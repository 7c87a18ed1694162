"""From a search's genes to releases that keep the rules."""

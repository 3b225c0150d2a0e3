"""The nested designs that learn the prevalence as they go, from a prior or from a bound on it."""

"""Each measure as a derivation: ordered steps, a formula and named quantities."""

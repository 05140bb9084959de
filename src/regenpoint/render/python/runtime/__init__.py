"""Source that is copied into exported modules. Beyond Python itself, it may use only mpmath."""

"""Four published papers, reproduced and audited."""

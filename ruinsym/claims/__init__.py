"""Claim laws, claim files, and rational stand-ins for a law."""

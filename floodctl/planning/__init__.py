"""Scenario in, plan out: encoding, exact front, steadying, diagnosis and recommendation."""

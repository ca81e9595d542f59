"""Saying why a program is wrong: probes that isolate one property, and the smallest input that shows it."""

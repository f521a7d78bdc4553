"""Lagrangian relax-and-cut: bounds, trees and eliminated edges without a linear program."""

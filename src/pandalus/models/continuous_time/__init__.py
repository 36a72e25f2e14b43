"""Stochastic surplus production in continuous time (Pedersen and Berg 2017), as SPiCT has it.

It is plain NumPy and LAPACK with written-out derivatives, so that a fit compiles nothing.
"""

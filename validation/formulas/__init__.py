"""The analytical solutions, one family to a file. Numbers go in, and drawdown comes out.

They share no numerical code with the solver, so that they are an independent check on it.
"""

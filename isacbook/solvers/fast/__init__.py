"""`method="auto"`, with a module for each problem (chapter 10).

A problem with local optima gets several starts. `make bench` measures how often another start
does better still.
"""

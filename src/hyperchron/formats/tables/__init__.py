"""Rows and columns to spans and back, whatever file or frame holds them.

A format's module makes a `Table`; `layout` says which column is which field; `times`, `members`, `numbers`
and `properties` read the cells; `build` makes the graph. `export` goes the other way.
"""

"""Tables. Each takes the same steps, whether it is an instance or stands beside one.

                            an instance                               a side table
    the door                table_layout.py; frames.py for a frame    side_tables.py, for what wanted.py says
    text to cells           table.py                                  table.py
    header and rows         lists.py                                  side_layout.py
    columns to roles        roles.py, direction_columns.py            side_roles.py, ticks.py
    roles to the content    edge_lists.py, places.py, matrices.py     side_values.py, labels.py
                            and triangles.py

`columns.py` knows the usual names of columns. `bulk.py` is a short cut for long lists of plain numbers.
`price_lists.py` reads the one side table that names no vertex, and `group_lists.py` the one with text values.
`false_friends.py` names the tables that only look like lists of edges or points.
"""

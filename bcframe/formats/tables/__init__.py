"""Tables. Each takes the same steps, whether it is an instance or stands beside one.

    text to cells               table.py; frames.py for a data frame
    cells to header and rows    lists.py; side_layout.py, where the graph's labels show what is data
    columns to roles            columns.py by their names, roles.py by their names and cells;
                                direction_columns.py for the one that tells arcs from edges
    roles to a graph            table_layout.py chooses edge_lists.py, places.py or matrices.py
                                (and triangles.py)
    roles to values             side_tables.py, for what wanted.py describes; labels.py finds the vertices,
                                and ticks.py the rows that count

`bulk.py` is a short cut for long lists of plain numbers. `false_friends.py` names the tables that only look
like lists of edges or points.
"""

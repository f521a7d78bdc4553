"""The formats that have a specification, and the benchmark families. A reader makes a `Source` a `Graph`.

tsplib.py           TSPLIB and CVRPLIB, with the distances in tsplib_metrics.py
stp.py              SteinLib's STP, with the problems that it poses in steiner_kinds.py
tagged.py           DIMACS, and what it shares with STP
graphml.py          GraphML
networks.py         GML, GEXF, node-link JSON and networkx's edge list; and igraph's objects
pajek.py            Pajek
matrix_market.py    Matrix Market
or_library.py       OR-Library's capacitated and Steiner files
quadratic.py        the two layouts of quadratic spanning trees
families.py         the other benchmark families, most of which are bare numbers
"""

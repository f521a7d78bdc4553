"""What is written.

writing.py          graphs and trees, in the format that the suffix of the path names
graphml_lines.py    the lines of GraphML
other_columns.py    what the source has on its edges and vertices besides the costs
output.py           replacing a file so that nothing is lost, and keeping text as text in CSV
"""

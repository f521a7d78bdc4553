"""What is written.

writing.py    graphs and trees, in the format that the suffix of the path names
output.py     replacing a file so that nothing is lost, and keeping text as text in CSV
"""

"""Files or DataFrames in, labelled tables with cell addresses out."""

"""The exports of water-level loggers, one maker to a file.

Each maker's `recognise` takes the rows of a text file, a workbook or a page. If they are that maker's,
it says where the readings are, names their columns with their units, and says what each measures.
"""

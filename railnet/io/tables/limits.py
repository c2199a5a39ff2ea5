"""How large a table may be."""

LONGEST_LINE, LONGEST_CELL = 1 << 20, 1 << 17  # Characters. The second is the csv module's own.
LONGEST_VALUE = 100  # The characters of a number or a time.
MOST_COLUMNS = 1024
MOST_SHEET_ROWS = 1 << 20
# Of a text file that a planner holds in memory. A batch is streamed, and has no such limit.
MOST_LINES = 1_500_000
MOST_LINES_OF_A_ROW = 200
HEADER_WITHIN = 100  # Rows, under titles and empty ones.

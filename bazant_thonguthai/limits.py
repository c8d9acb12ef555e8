"""Limits on the size of inputs.

They lie well above real use, and refuse a mistake such as a wrong unit before it exhausts memory.
"""

MAX_CELLS = 50_000_000
MAX_CELLS_ACROSS = 20_000
MAX_STEPS = 2_000_000
MAX_FRAMES = 20_000

# Users' meshes.
MAX_MESH_BYTES = 8_000_000_000
MAX_INP_BYTES = 500_000_000
MAX_GEO_BYTES = 10_000_000
MAX_GEO_INCLUDES = 100
MAX_GMSH_SECONDS = 900
MAX_ADDED_NODES = 200_000  # by refinement at standard accuracy; above this, layers get thicker

MAX_CASE_BYTES = 4 * 2**20
MAX_LOG_BYTES = 64 * 2**20
MAX_LOG_ROWS = 1_000_000
MAX_NESTING = 12
MAX_SPANS = 8
MAX_POINT_LOADS = 24
MAX_LIST_ITEMS = 1_000  # of layers, bars, boundaries, faces, materials or probes
MAX_TABLE_ROWS = 20_000
MAX_LAW_ROWS = 200  # each row of a property's table is a term in the compiled kernels
MAX_QUANTITY_CHARACTERS = 100
MAX_INCLUDED_FILES = 100
MAX_LOG_LINE_CHARACTERS = 100_000

# Studies.
MAX_MEMBERS = 20_000
MAX_WORKERS = 1_024
MAX_LEVELS = 5
MAX_FURNACE_TESTS = 50

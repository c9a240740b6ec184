from ulam.files.table import Layout as Layout
from ulam.files.table import cell_text as cell_text

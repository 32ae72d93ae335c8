"""Readers of surveillance files, and the files that results are written to."""

from ._contacts import read_contacts as read_contacts
from ._container import DAMAGE as DAMAGE
from ._container import read_container as read_container
from ._container import write_container as write_container
from ._csv import write_csv as write_csv
from ._decoding import Source as Source
from ._encoding import decode_data as decode_data
from ._encoding import decode_model as decode_model
from ._encoding import encode_data as encode_data
from ._encoding import encode_model as encode_model
from ._encoding import plain as plain
from ._files import check_size as check_size
from ._flows import read_flows as read_flows
from ._hubverse import hub_table as hub_table
from ._jhu import LOOKUP_FILE as LOOKUP_FILE
from ._jhu import SERIES_FILES as SERIES_FILES
from ._options import ReadOptions as ReadOptions
from ._panel import Panel as Panel
from ._read import choose as choose
from ._read import read as read
from ._read import read_panel as read_panel
from ._read import read_regions as read_regions
from ._submissions import HubTargets as HubTargets
from ._submissions import Submission as Submission
from ._table import naming as naming
from ._table import read_table as read_table

"""A Parquet file as a frame. Its size is checked before any of it is decoded."""

import io

import pandas as pd

from ..._base.errors import DataError, listing
from ..._base.notes import Note, caution
from .files import check_size
from .header import check_shape


def is_parquet(content: bytes) -> bool:
    # A page or the footer follows, and both begin with this Thrift field.
    return content.startswith(b"PAR1\x15")


def read_parquet(content: bytes, notes: list[Note]) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about, schema = file.metadata, file.schema_arrow
        check_shape(about.num_rows, about.num_columns)
        check_size(sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        unfit = (pa.types.is_nested, pa.types.is_binary, pa.types.is_large_binary)
        unfit += (pa.types.is_fixed_size_binary,)  # type: ignore[assignment]
        left_out = [one.name for one in schema if any(test(one.type) for test in unfit)]
        names = [name for name in schema.names if name not in left_out]
        # As a dictionary, a text that fills a million rows is held once.
        frame = pd.read_parquet(io.BytesIO(content), columns=names, read_dictionary=names)
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        reason = str(error).splitlines()[0][:200]
        raise DataError(f"The Parquet file is truncated or damaged ({reason}).") from error
    if left_out:
        text = f"Columns of lists, records or bytes are left out: {listing(left_out)}."
        notes.append(caution("nested-columns", text))
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index):
        frame.index = pd.RangeIndex(1, len(frame) + 1)
    return frame

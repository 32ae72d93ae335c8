from ._base.errors import ModelError as ModelError

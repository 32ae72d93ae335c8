"""Running many independent tasks: here, on the local cores or on an executor."""

from ._dask import DaskExecutor as DaskExecutor
from ._dispatch import AnyExecutor as AnyExecutor
from ._fits import Fits as Fits
from ._folder import Folder as Folder
from ._folder import result_name as result_name
from ._many import fit_many as fit_many
from ._many import load_own_fit as load_own_fit
from ._runner import TaskRunner as TaskRunner
from ._task import Failure as Failure
from ._task import task_seed as task_seed
from ._workers import Workers as Workers

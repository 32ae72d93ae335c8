"""Outbreaks and networks: their series, kinds and reporting anomalies."""

from typing import TYPE_CHECKING

from .._moved import forwarded
from ._anomalies import Anomalies as Anomalies
from ._anomalies import find_anomalies as find_anomalies
from ._calendar import NO_DATE as NO_DATE
from ._calendar import WEEK as WEEK
from ._calendar import Days as Days
from ._calendar import by_region_and_date as by_region_and_date
from ._calendar import check_span as check_span
from ._calendar import dates_of as dates_of
from ._calendar import even_grid as even_grid
from ._calendar import iso as iso
from ._calendar import lay_grid as lay_grid
from ._calendar import month_end as month_end
from ._calendar import month_of as month_of
from ._calendar import months_a_row as months_a_row
from ._calendar import nominal_days as nominal_days
from ._calendar import row_spans as row_spans
from ._calendar import stray_dates as stray_dates
from ._cells import Cells as Cells
from ._cells import Codes as Codes
from ._cells import as_code as as_code
from ._cells import as_text as as_text
from ._cells import distinct as distinct
from ._cells import is_blank as is_blank
from ._cells import labels as labels
from ._cells import locate as locate
from ._cells import row_of as row_of
from ._cleaning import LEAST_RESET as LEAST_RESET
from ._compare import plot_regions
from ._date_cells import looks_like_date as looks_like_date
from ._date_cells import one_day as one_day
from ._dates import Dates as Dates
from ._dates import parse_dates as parse_dates
from ._flaws import MOST_FLAWED as MOST_FLAWED
from ._flaws import Flaw as Flaw
from ._flaws import is_tolerable as is_tolerable
from ._flaws import record as record
from ._flows import FLOW_COLUMNS as FLOW_COLUMNS
from ._flows import Flows as Flows
from ._frames import split_frame as split_frame
from ._kinds import Kind as Kind
from ._kinds import Kinds as Kinds
from ._kinds import Stated as Stated
from ._kinds import assumption_note as assumption_note
from ._kinds import check_kinds as check_kinds
from ._kinds import named_measure as named_measure
from ._kinds import parse_kinds as parse_kinds
from ._late import Lateness as Lateness
from ._late import lateness as lateness
from ._late import unfinished_note as unfinished_note
from ._late import unit_of as unit_of
from ._late import with_counts as with_counts
from ._months import month_number as month_number
from ._names import AS_OF as AS_OF
from ._names import COUNTRIES as COUNTRIES
from ._names import CUMULATIVE as CUMULATIVE
from ._names import DATES as DATES
from ._names import DAYS as DAYS
from ._names import EVENT_DATES as EVENT_DATES
from ._names import GROUPS as GROUPS
from ._names import MONTHS as MONTHS
from ._names import ONSET_DATES as ONSET_DATES
from ._names import PERIODS as PERIODS
from ._names import PERSON_IDS as PERSON_IDS
from ._names import PERSON_TRAITS as PERSON_TRAITS
from ._names import PLACES as PLACES
from ._names import PROVINCES as PROVINCES
from ._names import QUARTERS as QUARTERS
from ._names import REGIONS as REGIONS
from ._names import REPORT_DATES as REPORT_DATES
from ._names import ROLES as ROLES
from ._names import SEASONS as SEASONS
from ._names import SERIES as SERIES
from ._names import SHORT_WEEKS as SHORT_WEEKS
from ._names import VALUES as VALUES
from ._names import WEEKS as WEEKS
from ._names import YEARS as YEARS
from ._names import Count as Count
from ._names import count_named as count_named
from ._names import count_of_series as count_of_series
from ._names import is_known as is_known
from ._names import is_period_start as is_period_start
from ._names import is_population as is_population
from ._names import is_week_start as is_week_start
from ._names import key as key
from ._names import named as named
from ._names import without_groups as without_groups
from ._names import words as words
from ._network import Network
from ._notes import period_name as period_name
from ._notes import runs as runs
from ._numbers import decimal_marks as decimal_marks
from ._numbers import is_number as is_number
from ._numbers import parse_numbers as parse_numbers
from ._observation import LEAST_TELLING as LEAST_TELLING
from ._observation import NOISES as NOISES
from ._observation import Observation as Observation
from ._outbreak import DateLike as DateLike
from ._outbreak import Outbreak
from ._population import RECURRING as RECURRING
from ._population import checked_population as checked_population
from ._population import year_before as year_before
from ._reports import Reports as Reports
from ._reports import counting_unit as counting_unit
from ._reports import rounding_step as rounding_step
from ._reports import signal_unit as signal_unit
from ._series import DAY as DAY
from ._series import SATURDAY as SATURDAY
from ._series import checked_date as checked_date
from ._series import counts_people as counts_people
from ._series import daily_values as daily_values
from ._series import day_numbers as day_numbers
from ._series import is_count as is_count
from ._series import is_cumulative as is_cumulative
from ._series import is_incidence as is_incidence
from ._series import last_date as last_date
from ._series import last_days as last_days
from ._series import new_counts_of as new_counts_of
from ._series import observed_on as observed_on
from ._series import report_ends as report_ends
from ._series import row_step as row_step
from ._series import series_step as series_step
from ._series import total_of as total_of
from ._steps import Step as Step
from ._versions import Versions as Versions
from ._weeks import WeekSystem as WeekSystem
from ._weeks import system_named as system_named
from ._weeks import system_of_layout as system_of_layout
from ._words import series_in_words as series_in_words

__all__ = ["Network", "Outbreak", "plot_regions", "read", "read_regions"]

if TYPE_CHECKING:
    from ..io import read, read_regions
else:
    __getattr__ = forwarded(__name__, "io", ("read", "read_regions"))

"""The files that can be asked for, by name of format."""

import orjson

from optimizer.errors import InputError
from optimizer.exports.delimited import result_csv, to_csv
from optimizer.exports.lists import list_csv
from optimizer.language.phrases import in_language
from optimizer.model.measures import COLUMNS
from optimizer.requests.due_in import DUE_IN
from optimizer.requests.fleet_tables import PART_TYPES, PERIODS, TYPES
from optimizer.requests.parts import PARTS
from optimizer.requests.places import GROUPS, PART_SITES, SITES
from optimizer.requests.schemas import SCHEMAS
from optimizer.results.wording import Data
from optimizer.text import say

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
TEMPLATES = {
    "parts": "part,description,group,quantity,unit_cost,mtbf (h),turnaround (days),lead_time (days),on_hand",
    "groups": ",".join(["group", *(measure.name for measure in COLUMNS)]),
    "sites": "site,parent,fleet_size,utilization,ship_time (days)",
    "part_sites": "part,site,on_hand,stock,min_stock,max_stock",
    "due_in": "part,site,units,due_date",
    "types": "type,fleet_size,utilization,availability",
    "part_types": "part,type,quantity,mtbf (h)",
    "periods": "period,length (months),fleet_size,utilization,surge,budget,availability",
    "orders": "part,period,buy",
    "scenarios": "scenario,group,use_factor,mtbf_factor,turnaround_factor,lead_time_factor,price_factor,budget",
    "lives": "time (h),failed,count",
    "cohorts": ",".join(["cohort", "units", *(f"year {year}" for year in range(1, 13))]),
}


def check_reportable(kind: str) -> None:
    if kind not in ("plan", "evaluate"):
        raise InputError.at("/format", say("Only a plan or a scored stock has a report."))


def export(result: Data, request: Data, file_format: str) -> bytes:
    if file_format == "xlsx":
        from optimizer.exports.workbook import result_workbook

        return result_workbook(result, request)
    return result_csv(result, request) if file_format == "csv" else orjson.dumps(in_language(result))


def export_comparison(comparison: Data, file_format: str) -> bytes:
    if file_format == "xlsx":
        from optimizer.exports.workbook import comparison_workbook

        return comparison_workbook(comparison)
    return list_csv(comparison, "changes") if file_format == "csv" else orjson.dumps(in_language(comparison))


def template(table: str, file_format: str) -> bytes:
    """A blank table. The workbook for parts has the sheets that may go with them, and a sheet of help."""
    if file_format == "csv":
        return to_csv([], TEMPLATES[table].split(","))
    from optimizer.exports.workbook import template_workbook

    schemas = (
        [PARTS, GROUPS, SITES, PART_SITES, DUE_IN, TYPES, PART_TYPES, PERIODS] if table == "parts" else [SCHEMAS[table]]
    )
    return template_workbook(schemas, {name: headers.split(",") for name, headers in TEMPLATES.items()})

"""The parts list: its fields, and the headers they go by in the trade."""

from optimizer.limits import MAX_COUNT
from optimizer.requests.names import qualify_names
from optimizer.tables.schema import Column, Kind, Schema

GRADES = {"low": "l|minor|低|一般", "medium": "m|med|moderate|中|重要", "high": "h|critical|高|关键"}
PART_HEADERS = (
    "p/n|pn|pnr|mfr p/n|matnr|material code|stock no|artikel-nr|sachnummer|备件编码|物料代码|零件编号|料号|件號"
    "|part no|part nr|part num|part number|part id|part code|partno.|lru|sku|material number|material no"
    "|item no.|item number|item code|item id|item ref|item ref no|stock code|stock number|product code|article number"
    "|artikelnummer|teilenummer|materialnummer|件号|零件号|部件号|备件号|图号|物料号|物料编码|物料编号|备件编号|器材编号"
)
WEAK_PART_HEADERS = "nsn|niin|mpn|material|item|article|artikel|product|component|subassembly|code|id|编码|型号|编号"


def count(name: str, help: str, aliases: str = "", weak: str = "", default: float | None = None) -> Column:
    return Column(name, "integer", help, aliases, weak, default, high=MAX_COUNT)


def share(name: str, help: str, aliases: str = "", default: float | None = None) -> Column:
    return Column(name, "share", help, aliases, default=default, high=1)


def probability(name: str, help: str, aliases: str = "") -> Column:
    return Column(name, "share", help, aliases, high=1, above_low=True, below_high=True)


def positive(name: str, kind: Kind, help: str, aliases: str = "", weak: str = "") -> Column:
    return Column(name, kind, help, aliases, weak, above_low=True)


QUANTITY_HEADERS = (
    "qty/aircraft|qty per train|qty per vehicle|qty per engine|qty per shipset|单车用量|单台用量|装机量"
    "|qpa|qps|qpe|qpei|qty per system|quantity per system|qty per aircraft|quantity per aircraft|qty/ac|qty per a/c"
    "|qty per assembly|quantity per assembly|qty per unit|units per system|units per aircraft|number fitted|qty fitted"
    "|fitted|installed|qty installed|quantity installed|installed quantity|number in primary system|number in system"
    "|number per system|单机安装数|单机安装数量|单机数量|单机用量|单机用数|装机数|装机数量|安装数|安装数量"
)
ON_HAND = count(
    "on_hand",
    "Spares already owned. Only purchases cost money.",
    "unrestricted|labst|total stock|现有数量|结存数量"
    "|stock on hand|qty on hand|quantity on hand|on hand qty|on hand quantity|on hand stock|soh|qoh|oh qty|in stock"
    "|current stock|inventory|owned|lagerbestand|现有库存|现有量|现存量|当前库存|库存量|库存数量",
    "bestand|库存",
    default=0,
)
MIN_STOCK = count("min_stock", "The least stock to hold.", "minimum stock|min qty|min level|最小库存|最低库存|库存下限")
MAX_STOCK = count(
    "max_stock",
    "The most stock to hold; 0 for a part that is never stocked.",
    "maximum stock|max qty|max level|最大库存|最高库存|库存上限",
)
STOCK = count("stock", "The level to score, for evaluate and simulate.", "stock level|spares|配置数量|备件数量")
DEMAND_RATE = Column(
    "demand_rate",
    "rate",
    "Instead of a failure rate: removals per calendar hour, whole fleet.",
    "annual consumption@per year|usage/yr@per year|removals/yr@per year|jahresverbrauch@per year"
    "|年消耗量@per year|月均消耗@per month|annual demand@per year|yearly demand@per year|annual usage@per year"
    "|annual removals@per year"
    "|monthly demand@per month|monthly usage@per month|weekly demand@per week|daily demand@per day"
    "|removals per year@per year|demand per year@per year|demand per month@per month|需求率|年需求量@per year"
    "|月需求量@per month",
)
LOCAL_REPAIR = share(
    "local_repair", "In a network: the share repaired where it is removed.", "rts|base repair|现场修复率"
)
LOCAL_TURNAROUND = Column(
    "local_turnaround",
    "duration",
    "In a network: the time a local repair takes.",
    "local tat|local repair time|base repair time|现场修理时间",
)
CRITICALITY = Column("criticality", "choice", "For weighted allocation.", "重要度|关键度|重要性", choices=GRADES)
DEMAND_GRADE = Column("demand_grade", "choice", "For weighted allocation.", "需求等级", choices=GRADES)

_COLUMNS = (
    Column("part", "text", "A unique name, kept as text.", PART_HEADERS, WEAK_PART_HEADERS, required=True),
    Column(
        "description",
        "text",
        "What the part is.",
        "short text|benennung|物料描述"
        "|desc|nomenclature|part name|item name|part description|item description|material description|designation"
        "|bezeichnung|beschreibung|名称|备件名称|零件名称|部件名称|物料名称|器材名称|品名|描述",
        "name",
    ),
    Column(
        "group",
        "text",
        "The subsystem it belongs to.",
        "subsystem|part group|gruppe|分系统|子系统|分组|组别",
        "system|ata|ata chapter|ata章节|系统|所属系统",
    ),
    Column("subgroup", "text", "Tells apart names that repeat within a group.", "子组"),
    Column(
        "unit_cost",
        "money",
        "The price of one spare.",
        "含税单价|unit price|price|price each|cost each|cost per unit|price per unit|purchase price"
        "|standard cost|std cost"
        "|preis|stückpreis|einzelpreis|prix|prix unitaire"
        "|precio|单价|价格|采购单价|单位成本",
        "cost|list price|成本",
    ),
    Column(
        "weight", "weight", "Of one spare, in kg.", "mass|unit weight|unit mass|wt|gewicht|重量|净重|单重|质量|单件重量"
    ),
    Column("volume", "volume", "Of one spare, in m³.", "unit volume|vol|volumen|体积|单件体积"),
    Column(
        "quantity",
        "integer",
        "The number fitted per system.",
        QUANTITY_HEADERS,
        "qty|menge|anzahl|数量",
        default=1,
        low=1,
        high=1_000_000,
    ),
    Column(
        "failure_rate",
        "rate",
        "Failures per operating hour of one fitted unit.",
        "lambda|λ|fr|fail rate|hazard rate|fit@fit|fits@fit|fit rate@fit|fpmh@fpmh|ausfallrate"
        "|failures per million hours@fpmh|failures per hour|故障率|失效率",
        "removal rate",
    ),
    positive(
        "mtbf",
        "duration",
        "Mean operating hours between failures of one fitted unit.",
        "mtbur|mtbr|mttf|mtbd|mean time between failures|mean time between failure|mean time to failure"
        "|mean time between removals|mean time between unscheduled removals"
        "|平均故障间隔时间|平均故障间隔|平均无故障时间|平均无故障工作时间|平均非计划拆换间隔",
    ),
    DEMAND_RATE,
    Column(
        "life",
        "choice",
        "Instead of a failure rate: the distribution of a wear-out life.",
        "life distribution|distribution|寿命分布|分布类型",
        choices={
            "weibull": "威布尔|威布尔分布",
            "normal": "gaussian|正态|正态分布",
            "lognormal": "log-normal|log normal|对数正态|对数正态分布",
            "exponential": "constant|指数|指数分布",
        },
    ),
    Column(
        "shape",
        "number",
        "Weibull shape, or the lognormal's sigma.",
        "weibull shape|beta|β|形状参数",
        low=0.01,
        high=100,
    ),
    positive(
        "scale",
        "duration",
        "Weibull scale, or the lognormal's median.",
        "weibull scale|characteristic life|η|尺度参数|特征寿命",
    ),
    Column(
        "location",
        "duration",
        "The age before which no unit fails.",
        "weibull location|failure free life|位置参数",
        default=0,
    ),
    positive("mean_life", "duration", "The mean of the life.", "life mean|average life|平均寿命"),
    positive("life_sd", "duration", "The standard deviation of the life.", "sd life|life std|寿命标准差"),
    Column(
        "life_clock",
        "choice",
        "Whether a life runs on operating hours (the default) or calendar hours.",
        "寿命计时",
        choices={"operating": "工作", "calendar": "日历"},
    ),
    Column(
        "survival",
        "share",
        "Instead: the chance that one unit, fitted or spare, lasts the horizon.",
        "survival probability|可靠度",
        high=1,
        above_low=True,
    ),
    Column(
        "history",
        "series",
        "Instead: units demanded per period, oldest first; null where not recorded.",
        "demand history|历史需求",
        high=MAX_COUNT,
    ),
    positive("history_period", "duration", "The length of one period of the history.", "统计周期"),
    count(
        "observed_failures", "Field experience: failures seen.", "field failures|failures observed|故障次数|观测故障数"
    ),
    Column(
        "observed_hours",
        "duration",
        "Field experience: operating hours of all units together.",
        "field hours|hours observed|累计工作时间|观测时间",
    ),
    Column(
        "repairable",
        "boolean",
        "A part with a turnaround is repairable unless this says no.",
        "reparable|is repairable|rotable|reparierbar|是否可修|是否可修复|可修|可修复",
    ),
    Column(
        "turnaround",
        "duration",
        "The repair loop: from removal to serviceable on the shelf.",
        "repair days@days|mspt|返修周期"
        "|tat|repair tat|rtat|turnaround time|turn around time|repair turnaround|repair turnaround time|repair time"
        "|repair cycle|repair cycle time|repair lead time|shop tat|reparaturzeit|修理周转期|修理周期|周转期|周转时间"
        "|维修周期|维修周转时间|修理周转时间|送修周期|修理时间",
    ),
    Column(
        "lead_time",
        "duration",
        "The time from ordering a new unit to having it.",
        "planned delivery time|plifz@days|wiederbeschaffungszeit|交期"
        "|lt|plt|purchase lead time|procurement lead time|supplier lead time|supply lead time|delivery time"
        "|lieferzeit|采购周期|采购提前期|订货周期|订货提前期|供货周期|提前期|交货期|供应反应时间",
    ),
    share(
        "scrap_share",
        "The share of removals that cannot be repaired.",
        "scrap rate|scrap|condemnation rate|ber rate|报废率",
        default=0,
    ),
    Column(
        "duty",
        "share",
        "The share of system hours in which the part is in use.",
        "duty cycle|duty factor|运行比|占空比",
        default=1,
        high=10,
    ),
    Column(
        "removal_factor",
        "number",
        "Removals per failure.",
        "removals per failure|拆换系数",
        default=1,
        high=1000,
        above_low=True,
    ),
    Column(
        "variance_ratio",
        "number",
        "Variance ÷ mean of demand.",
        "vmr|vtmr|variance to mean|variance to mean ratio|方差均值比",
        default=1,
        high=10_000,
        above_low=True,
    ),
    Column(
        "storage_failure_rate",
        "rate",
        "Failures per hour of a unit that is fitted but idle.",
        "dormant failure rate|贮存失效率|储存故障率|贮存故障率",
        default=0,
    ),
    Column(
        "shelf_failure_rate",
        "rate",
        "Failures per hour of a spare on the shelf.",
        "库存失效率|备件贮存失效率",
        default=0,
    ),
    share("inspected_share", "The share of stored systems that are inspected.", "抽检比例", default=1),
    positive(
        "preventive_interval",
        "duration",
        "Planned replacement after this many hours in use.",
        "pm interval|replacement interval|hard time|预防性更换间隔|定时更换周期",
    ),
    Column(
        "reject_share",
        "share",
        "The share of spares found unusable.",
        "reject rate|废品率|不合格率",
        default=0,
        high=0.99,
    ),
    ON_HAND,
    MIN_STOCK,
    MAX_STOCK,
    Column(
        "min_support_probability",
        "share",
        "This part's own least support probability.",
        "最低保障概率",
        high=1,
        below_high=True,
    ),
    CRITICALITY,
    DEMAND_GRADE,
    STOCK,
    LOCAL_REPAIR,
    LOCAL_TURNAROUND,
    Column(
        "parent",
        "text",
        "For a sub-part: the part whose repairs need it.",
        "parent part|nha|next higher assembly|上级件号|父件",
    ),
    share("cause_share", "For a sub-part: the share of the parent's repairs that need it.", "故障占比"),
)

PARTS = Schema(
    "parts",
    _COLUMNS,
    qualify_names,
    sheets="parts list|part list|spares|spare parts|items|bom|备件|备件清单",
    outputs="buy|surplus|cost|mean_demand|support_probability|fill_rate|backorders|model|window|window_basis"
    "|risk_share|one_more|one_fewer|upper_stock",
)

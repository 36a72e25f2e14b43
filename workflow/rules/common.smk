import json

from snakemake.utils import format as quoting

from pandalus._errors import InputError, PandalusError
from pandalus.config.base import IDENTIFIER_PATTERN
from pandalus.config.project import OVERRIDES
from pandalus.plan.overrides import read_config
from pandalus.plan.schedule import Schedule
from pandalus.plan.workflow import Workflow
from pandalus.stages.index import write_index

try:
    own_rules = Path(workflow.main_snakefile).read_text("utf-8") if IS_EDITED else None
    REQUEST = read_config(Path(), config, own_rules)
    PLAN = Workflow.of(REQUEST.project, REQUEST.stocks, workflow.is_main_process)
    if REQUEST.study:
        from pandalus.plan.studies import plan_study

        STUDY = plan_study(PLAN.project, REQUEST.study, workflow.is_main_process)
        PLAN.jobs |= STUDY.jobs
except PandalusError as error:
    print(error, file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)
os.environ.update({OVERRIDES: json.dumps(PLAN.project.overrides)})
SCHEDULE = Schedule(PLAN, workflow, IS_EDITED)
# --report would say this of every file that an `assess` job made.
logger.addFilter(lambda record: "Missing metadata for file" not in str(record.msg))


wildcard_constraints:
    stock=rf"(?!(?:reports|studies|logs)/|index[./]){IDENTIFIER_PATTERN}",
    run=IDENTIFIER_PATTERN,
    batch=r"\d+",


def inputs_of(pattern):
    def inputs(wildcards):
        name = pattern.format(**wildcards)
        files = SCHEDULE.inputs(name)
        return ancient(files) if SCHEDULE.ignores_times(name) else files

    return inputs


def python(module, arguments="{output:q}"):
    """The command of a rule. With -P, Python imports nothing from the working folder."""
    program = quoting("{program:q}", program=sys.executable)
    return f"{program.replace('{', '{{').replace('}', '}}')} -P -m {module} {arguments}"


def documents(name, category):
    """A report in each format, and its workbook, all shown by `snakemake --report`."""
    suffixes = (*PLAN.project.settings.formats, "xlsx")
    paths = [f"results/reports/{name}.{suffix}" for suffix in suffixes]
    return [report(path, category=category) for path in paths]

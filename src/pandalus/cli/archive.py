"""`pandalus archive`."""

import sys
from argparse import Namespace

from pandalus._errors import InputError, PandalusError
from pandalus._faults import explain
from pandalus._progress import working_on
from pandalus.cli.verify import folder_findings, print_findings
from pandalus.config.base import check_identifier
from pandalus.config.project import load_project
from pandalus.plan.lock import hold_folder
from pandalus.results import archive_writer, manifest, verification


@working_on("Archiving")
def command(options: Namespace) -> int:
    """Writes the working folder's archive, and returns the exit code."""
    project, label = load_project(options.folder), options.label.removesuffix(".zip")
    try:
        check_identifier(label.partition(".")[0])
        check_identifier(label.replace(".", "_"))
    except ValueError:
        raise InputError(
            f"{options.label!r} cannot be a label. Use up to 64 plain letters, digits, '_', '-' "
            "and '.', such as 2025."
        ) from None
    name = f"archives/{label}.zip"
    archive_writer.refuse_if_taken(project.root / name)
    with hold_folder(project):
        document = verification.read_manifest(project.root)
        if findings := folder_findings(project.root, document):
            print_findings(findings)
            raise PandalusError("Nothing was archived, since the results are not current.")
        try:
            archive_writer.write_archive(project.root, document, label, project.root / name)
        except OSError as error:
            raise PandalusError(f"Nothing was archived. {explain(error)}") from None
    print(project.root / name)
    advice = f"Keep a copy elsewhere. Next year, set 'previous: {name}' in {manifest.CONFIG}."
    print(advice, file=sys.stderr)
    return 0

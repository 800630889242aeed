"""A study's work, one job for each person: first reading their recordings, and then scoring them."""

import contextlib
import json
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from bci_app.core.errors import UserError, describe, listing
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decoders.outside.code_files import imported_hashes
from bci_app.recordings.header import Header
from bci_app.recordings.provenance import is_in_prior
from bci_app.reports.checks import check
from bci_app.reports.study_progress import SavedResults, digest, digest_of_sources
from bci_app.reports.study_workers import Jobs, Workers, run_with_a_second_try
from bci_app.reports.trial_table import Scored, trial_rows
from bci_app.training.selection import Selection
from bci_app.training.study import Design, Source, held_out, open_person, open_together, pooled_score, sessions_of
from bci_app.training.study_plan import NO_CONTENTS, Contents, Plan, contents_of, notes_on

Person = dict[str, Any]
"""Plain data, which travels between computers and into JSON."""
KILLED = "The worker was killed, most likely for lack of memory. Close other programs, or use a larger computer."


def study_person(name: str, sources: Sequence[Source], used: Collection[str], design: Design) -> Person:
    """Score and check one person, on the recordings whose paths are `used`. A decoder that fails costs one cell."""
    person = _unscored(name)
    each = [source for source in open_person(sources, design.selection).inputs if str(source.recording.path) in used]
    if len(each) < len(used):
        raise UserError("Some of the recordings can no longer be read. Check that their disk is still there.")
    inputs, scored = open_together(each, design.selection), list[Scored]()
    headers = [source.recording.header or Header() for source in each]
    for decoder in () if all(header.is_neurofeedback for header in headers) else design.decoders:
        try:
            splits = held_out(inputs, decoder, design)
        except UserError as error:
            person["notes"].append(f"No score for {decoder}: {error}")
            continue
        person["scores"][str(decoder)] = pooled_score([traces for _, traces in splits])
        scored = scored or [Scored(tests, traces, f"{decoder}, held out") for tests, traces in splits]
    together = {source.recording.path: source for source in inputs}
    in_order = [together.get(source.recording.path, source) for session in sessions_of(each) for source in session]
    person["rows"] = trial_rows(in_order, scored, name)
    person["has_sham"] = any(source.recording.is_sham for source in each)
    person["is_simulated"] = any(source.recording.is_simulated for source in each)
    if len(inputs) == 1 and person["scores"]:
        person["notes"].append("There is one recording, so it is cross-validated within itself.")
    has_ours = any(isinstance(decoder, str) for decoder in design.decoders)
    person["in_prior"] = has_ours and any(is_in_prior(source.recording) for source in inputs)
    try:
        person["findings"] = [finding._asdict() for finding in (check(inputs) if inputs else ())]
    except Exception as error:
        person["notes"].append(f"No findings: {describe(error)}")
    return person


def _unscored(name: str) -> Person:
    flags = dict.fromkeys(["in_prior", "has_sham", "is_simulated"], False)
    return {"name": name, "scores": {}, "findings": [], "rows": [], "notes": [], **flags}


def guarded(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run a job in a worker. Whatever goes wrong gives a result that holds only its `failure`."""
    # With one thread the sums run in one order, so the result does not depend on the worker.
    # What an outside decoder prints must not get into the JSON.
    with threadpool_limits(1), contextlib.redirect_stdout(sys.stderr):
        try:
            return json.loads(json.dumps(function(*arguments)))
        except Exception as error:
            return {"failure": describe(error)}


class Study:
    """Runs the jobs. Each result is kept in the file `saved`, from which a stopped study goes on."""

    def __init__(
        self,
        people: Mapping[str, Sequence[Source]],
        selection: Selection,
        workers: Workers,
        saved: Path | None,
        notify: Notify = ignore,
    ) -> None:
        # Workers may have another current folder. Links stay as they are.
        self._people = {
            name: [each.absolute() if isinstance(each, Path) else each for each in own] for name, own in people.items()
        }
        self._selection, self._workers, self._saved, self._notify = selection, workers, SavedResults(saved), notify
        self._digests = {name: digest_of_sources(own, selection) for name, own in self._people.items()}
        self._changed = {name for name, key in self._digests.items() if not self._saved.get(key)}
        self.failures: dict[str, str] = {}
        """Why a person's job did not finish. A later start tries it again."""

    def read(self, progress: Progress = ignore) -> dict[str, Contents]:
        """Return what each person's recordings hold."""
        jobs = {name: (contents_of, own, self._selection) for name, own in self._people.items()}
        contents = dict(self._results(jobs, self._digests, progress))
        return {name: contents.get(name, NO_CONTENTS) for name in self._people}

    def score(self, plan: Plan, design: Design, progress: Progress = ignore) -> list[Person]:
        """Return everyone's row, with the notes on their files."""
        code = imported_hashes() if any(not isinstance(decoder, str) for decoder in design.decoders) else {}
        jobs, keys = {}, {}
        for person in plan.people:
            if used := [recording["path"] for recording in person.recordings]:
                own = [each for each in self._people[person.name] if not isinstance(each, Path) or str(each) in used]
                jobs[person.name] = (study_person, person.name, own, used, design)
                choices = {**vars(design), "selection": None}
                keys[person.name] = digest(self._digests[person.name], person.name, used, choices, code)
        done = {name: result for name, key in keys.items() if (result := self._saved.get(key))}
        if done:
            self._notify(f"Going on from an earlier start, which finished {len(done)} of {len(jobs)} people.")
        if self._saved.is_from_earlier and (anew := [name for name in jobs if name in self._changed]):
            self._notify(
                f"Nothing from the earlier start holds for {listing(anew, 6)}, as when files or options change."
            )
        for name, result in self._results(jobs, keys, progress):
            if name not in done:
                done[name] = result
                self._notify(f"{name} is done: {len(done)} of {len(jobs)}.")
        people = []
        for planned in plan.people:
            row = done.get(planned.name) or _unscored(planned.name)
            group, failure = planned.group, self.failures.get(planned.name)
            people.append(
                {
                    **row,
                    "files": [recording["file"] for recording in planned.recordings],
                    "group": group,
                    "rows": [{"group": group, **trial} if group else trial for trial in row["rows"]],
                    "notes": [*notes_on([planned]), *row["notes"], *filter(None, [failure])],
                }
            )
            for note in row["notes"]:
                self._notify(f"{planned.name}: {note}")
        return people

    def _results(self, jobs: Jobs, keys: Mapping[str, str], progress: Progress) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield the saved results, and then those of the other jobs as they finish."""
        saved = {name: result for name in jobs if (result := self._saved.get(keys[name]))}
        yield from saved.items()
        waiting = {name: job for name, job in jobs.items() if name not in saved}
        finished = run_with_a_second_try(self._workers, guarded, waiting, self._notify)
        for count, (name, result) in enumerate(finished, start=len(saved) + 1):
            progress(count / len(jobs))
            if result is None or "failure" in result:
                self.failures[name] = result["failure"] if result else KILLED
                self._notify(f"{name} is not scored. {self.failures[name]}")
            else:
                self._saved.keep(keys[name], result)
                yield name, result

"""Start, pause and stop an activity, and watch it run."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from bci_app.activities.check.settings import Check
from bci_app.activities.control.settings import Control
from bci_app.activities.inputs import Key
from bci_app.activities.rest.settings import Rest
from bci_app.activities.talk.settings import SWITCHES, Talking
from bci_app.core.errors import UserError
from bci_app.outputs.keys import parse_keys
from bci_app.session.orders import Stop, TogglePause
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.subjects.folder import Subject
from bci_app.subjects.summaries import is_simulated_session
from bci_app.ui.console import messages
from bci_app.ui.console.activities import Kind, Wish
from bci_app.ui.console.activity_form import IN_A_WINDOW, WHOLE_SCREEN, ActivityForm
from bci_app.ui.console.context import Context
from bci_app.ui.console.dialogue_view import DialogueView
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.own_keys import OwnKeys
from bci_app.ui.console.paradigm_form import Timeline
from bci_app.ui.console.placement import make_room, other_monitor, own_monitor, right_half
from bci_app.ui.console.status_view import StatusView
from bci_app.ui.console.widgets import button, column, label, row, scrolling, shrinking, with_sidebar

MOST_FINDINGS = 3


class SessionPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._link, self._job = context, context.link, context.new_job()
        self._report: Path | None = None
        self._last: SessionPlan | None = None
        self._has_begun = False
        self._is_covered = False
        """Whether the person's screen is about to hide the console while the carer may be typing in it."""
        self.shares_the_monitor = False
        """Whether the person's screen fills the console's own monitor, so that only one of them can be seen."""
        self.choices, self.status, self.dialogue = ActivityForm(context), StatusView(), DialogueView(context.link)
        self._about, self.verdict, self.findings = label(role="quiet"), label(role="figure"), label()
        self._timeline = Timeline(self.choices.form)
        self.start_button = button("&Start", self.start, primary=True)
        self.pause_button = button("&Pause", self._pause_or_mute)
        self.stricter_button = button("&Fewer false", lambda: self._link.send(Key("+")))
        self.looser_button = button("&More hits", lambda: self._link.send(Key("-")))
        self.stop_button = button("St&op", lambda: self._link.send(Stop()))
        self.report_button = button("Open the &report", self._open_report)
        self.next_button = button("&What next?", lambda: context.page_wanted.emit("home"))
        self._own_keys, self._presses_keys = OwnKeys(self), True
        # Only the settings scroll, so that Start and Stop are always in view.
        controls = row((self.start_button, 1), self.pause_button, self.stop_button)
        onward = row(self.stricter_button, self.looser_button, None, self.report_button, self.next_button)
        main = column(
            self._about,
            self._timeline,
            self.verdict,
            self.findings,
            (shrinking(self.dialogue, 140), 1),
            (shrinking(self.status, 200), 1),
            onward,
        )
        self.setLayout(with_sidebar(column((shrinking(scrolling(self.choices), 150), 1), controls), main))
        self.choices.edited.connect(self._describe)
        self.choices.form.edited.connect(self._clear_findings)
        self._link.received.connect(self._receive)
        self._link.changed.connect(self._forget_a_lost_session)
        context.subject_changed.connect(self._start_afresh)
        context.activity_wanted.connect(self._take)
        context.model_chosen.connect(self.choices.use_model)
        self._describe()

    def _start_afresh(self) -> None:
        self._report = None
        self.status.clear()
        self.dialogue.said.clear()
        self._clear_findings()

    def _forget_a_lost_session(self) -> None:
        """A station that has crashed sends no last status, and its figures would go on saying "Running"."""
        if self._has_begun and not self._link.in_session:
            self._has_begun = False
            if not self._link.is_open:
                self.status.clear()

    def _clear_findings(self) -> None:
        self.verdict.clear()
        self.findings.clear()
        self._describe()

    @property
    def _activity(self) -> Kind:
        """The one that runs, or else the one that is chosen."""
        return type(self._last.settings) if self._link.in_session and self._last else self.choices.activity

    def _describe(self) -> None:
        self._enable()
        about = self._activity.about
        if self._activity is Check:
            self._about.setText(f"{about}.")
            return
        if self.choices.has_paradigm:
            try:
                paradigm = self.choices.form.paradigm()
            except UserError as error:
                self._about.setText(str(error))
                return
            size = f"{paradigm.runs * paradigm.trials_per_run} trials, about {max(paradigm.minutes, 1):.0f} min"
            about = f"{paradigm.description}. {size}".lstrip(". ")
        self._about.setText(f"{about}. On the person's screen, Esc stops.")

    def _ignore_own_keys(self) -> None:
        keys = parse_keys(self._last.outputs.get("keys", "") if self._link.in_session and self._last else "")
        idle = () if self._presses_keys else SWITCHES
        self._own_keys.ignore(key for command, key in keys.items() if key and command not in idle)

    def _enable(self) -> None:
        running, choices = self._link.in_session, self.choices
        self._ignore_own_keys()
        choices.setEnabled(not running)
        self.start_button.setEnabled(not running)
        for part in (self.stop_button, self.dialogue.asking):
            part.setEnabled(running)
        for control in (self.pause_button, self.stricter_button, self.looser_button):
            control.setEnabled(running and self._activity not in (Rest, Talking))
        converses = choices.activity.speaks
        for for_control in (self.stricter_button, self.looser_button):
            for_control.setVisible(issubclass(choices.activity, Control) and not choices.has_paradigm)
        self.dialogue.setVisible(converses)
        self.dialogue.alarm_bar.setVisible(running and bool(self.dialogue.alarm.text()))
        self.dialogue.asking.setVisible(choices.activity.takes_questions)
        for checked in (self.verdict, self.findings):
            checked.setVisible(bool(checked.text()))
        self._about.setVisible(not self.verdict.text())
        self._timeline.setVisible(
            choices.has_paradigm and choices.details.isChecked() and not (running or self.verdict.text())
        )
        self.status.feedback.setVisible(not converses and self._timeline.isHidden() and not self.verdict.text())
        self.report_button.setVisible(choices.has_paradigm)
        self.report_button.setEnabled(self._report is not None)
        self.next_button.setEnabled(not running)

    def _subject(self) -> Subject:
        if not self._context.subject:
            raise UserError("Nobody is chosen. Choose or add a person under Home.")
        if not self._link.connected:
            raise UserError("No device is connected. Connect one under Cap.")
        return self._context.subject

    def _take(self, wish: Wish) -> None:
        self._context.page_wanted.emit("activity")
        if not wish.activity.title:  # It has no form.
            self._send(
                SessionPlan(wish.activity(), subject=self._subject().name, channels=self._context.channels), None
            )
            return
        self.choices.take(wish)
        self.start_button.setFocus()
        if wish.at_once:
            self.start()

    @property
    def is_talking(self) -> bool:
        """Whether a communicator has been started, and has not ended."""
        return self._link.in_session and self._activity is Talking

    def choose_talking(self) -> bool:
        """Show the communicator's form, and return whether the person has a model for it on this device."""
        self._take(Wish(Talking))
        return bool(self.choices.models.box.currentData())

    def start(self) -> None:
        self._send(*self.choices.plan(self._subject()))
        self.choices.remember_length()

    @property
    def _has_switches(self) -> bool:
        return bool(self._last and isinstance(self._last.settings, Talking) and self._last.settings.switches)

    def _monitor(self) -> int | None:
        """Return the monitor to fill, or None for a window."""
        box = self.choices.monitor
        if box.currentText() == WHOLE_SCREEN:
            # Someone who controls another program must see that, and not bci.
            is_control = self._has_switches or (self._last and type(self._last.settings) is Control)
            return None if is_control else other_monitor(self.window()) or own_monitor(self.window())
        return None if box.currentText() == IN_A_WINDOW else box.currentIndex() - box.findText(IN_A_WINDOW)

    def _send(self, plan: SessionPlan, model: str | None) -> None:
        trusts_code = self._context.trust.ask(self, model)
        self._last, self._report, models = plan, None, self.choices.models
        self._presses_keys, self._has_begun = True, False
        self.status.clear()
        self._context.begin(f"Starting {plan.settings.file_label}. {models.about.text() * bool(model)}".strip(". "))
        monitor = self._monitor()
        is_asking, self.shares_the_monitor = plan.settings.takes_questions, monitor == own_monitor(self.window())
        if self._has_switches and not (monitor or other_monitor(self.window())):
            place, self._is_covered = right_half(self.window()), True
        else:
            place = (60, 60, 960, 600) if monitor else make_room(self.window())
            self._is_covered = is_asking and self.shares_the_monitor
        self._link.send(
            messages.Start(
                plan,
                model,
                bool(model) and self.choices.learns,
                monitor,
                self.choices.photodiode.isChecked(),
                place,
                takes_focus=self._is_covered or not is_asking,
                trusts_code=trusts_code,
            )
        )
        self._clear_findings()
        if is_asking:  # Or the focus would pass from Start to Pause, which a space presses.
            self.dialogue.question.clear()
            self.dialogue.question.setFocus()

    def _pause_or_mute(self) -> None:
        self._link.send(Key("m") if issubclass(self._activity, Control) else TogglePause())

    def _receive(self, message: Any) -> None:
        self.status.receive(message)
        if isinstance(message, messages.Status):
            if self._last and self._link.in_session and not self._has_begun:
                self._has_begun = True
                self._context.remember_setup(
                    self._context.subject, dict(self._last.outputs) if self.is_talking else None
                )
            self.dialogue.show_status(message.values)
            if self._presses_keys != message.values.get("presses_keys", True):
                self._presses_keys = not self._presses_keys
                self._ignore_own_keys()
            if self.dialogue.alarm.text() and self.dialogue.alarm_bar.isHidden() and self._link.in_session:
                self._context.page_wanted.emit("activity")
            self.dialogue.alarm_bar.setVisible(self._link.in_session and bool(self.dialogue.alarm.text()))
            if self._is_covered:
                self._is_covered = False
                self.dialogue.hand_over_typing()
            values, running = message.values, self._link.in_session
            texts = ("Mu&te", "Unmu&te") if "muted" in values and running else ("&Pause", "Res&ume")
            self.pause_button.setText(texts[running and (values["held"] or values.get("muted", False))])
        elif isinstance(message, messages.Ended) and message.result:
            self._conclude(message.result)

    def _show_findings(self, found: dict[str, Any]) -> None:
        self.verdict.setText("The cap is ready." if found["ready"] else found["verdict"])
        self.findings.setText("\n".join(finding["text"] for finding in found["findings"][:MOST_FINDINGS]))
        for finding in found["findings"][MOST_FINDINGS:]:
            self._context.say(finding["text"])
        self._context.say(found["verdict"])
        self._context.library_changed.emit()  # Home's next step depends on the verdict.
        self._enable()

    def _show_forecast(self, verdict: str) -> None:
        self.findings.setText(verdict)
        self._enable()

    def _conclude(self, result: SessionResult) -> None:
        self._context.library_changed.emit()
        self.next_button.setFocus()
        if result.lines and not self.choices.activity.speaks:  # One that speaks has its transcript in view.
            self._context.say(" ".join(result.lines))
        self._context.say(f"Saved the recording as {result.recording}")
        if result.error:
            self._context.complain(f"{result.error} The recording is kept up to then.")
        elif (plan := self._last) and isinstance(plan.settings, Check):

            def examine(job: Job) -> dict[str, Any]:
                from bci_app.reports.readiness import conclusions

                return conclusions(result.recording, result.summary)

            self._job.start(examine, self._show_findings)
            return
        elif plan and isinstance(plan.settings, Rest):
            self._job.start(partial(_verdict_after_rest, plan.subject, result.recording), self._show_forecast)

        def write(job: Job) -> Path:
            from bci_app.reports.page import report_on

            return report_on(result.recording, progress=job.progress)

        if result.summary.get("trials") and not result.is_blinded:
            self._job.start(write, self._reported)

    def _open_report(self) -> None:
        if self._report:
            self._context.open_file(self._report)

    def _reported(self, path: Path) -> None:
        self._report = path
        self._context.say("The report is ready.")
        self._context.library_changed.emit()
        self._enable()


def _verdict_after_rest(subject: str, recording: Path, job: Job) -> str:
    from bci_app.training.control_models import latest_verdict

    return latest_verdict(subject, simulated=is_simulated_session(recording), notify=job.notify).get("verdict") or ""

"""The person's home: who they are, where they stand, and what to do now."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLineEdit, QListWidget, QStackedLayout, QWidget

from bci_app.subjects.advice import Advice, Step, advice_for
from bci_app.subjects.catching_up import catch_up, is_far_behind
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.history import facts_file, history_of, own_sessions, sessions_like
from bci_app.subjects.names import LONGEST_NAME
from bci_app.subjects.plain_history import too_short_remark
from bci_app.ui.console.activities import Kind, Wish, offered, wish_for
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job, bar_of
from bci_app.ui.console.person_tools import PersonTools
from bci_app.ui.console.progress_view import ProgressView
from bci_app.ui.console.widgets import button, column, label, named, panel, row, with_sidebar

PEOPLE_WIDTH = 230
WELCOME = (
    "bci helps a person to answer, spell and control things by imagining movements.\n\n"
    "Type a name or a code on the left to begin. With no cap at hand, a simulated person can stand in."
)
READING = "This person's files are new to this copy of bci. It reads them once."


class HomePage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self._reading = context.new_job()
        self.advice: Advice | None = None
        self._waiting: Kind | None = None
        """The activity that was asked for before a device was connected. With None it is the advised one."""
        self._examined: set[Path] = set()
        self.name = named(QLineEdit(), "New person", placeholderText="A name or a code", maxLength=LONGEST_NAME)
        self.name.returnPressed.connect(self._create)
        self.create_button = button("&Add", self._create)
        self.people = named(QListWidget(), "People")
        self.standing, self.reason = label(role="title"), label()
        self.remark, self.tools = label(role="quiet"), PersonTools(context)
        self.tools.people_changed.connect(self.list_people)
        self.next_button = button("", lambda: self._ask_for(None), primary=True)
        self.next_button.setProperty("large", True)
        self.activity_buttons = {kind: button(kind.title, partial(self._ask_for, kind)) for kind in offered()}
        self.reading_bar = bar_of(self._reading, "Reading the earlier sessions")
        self.curves_bar = bar_of(self._job, "Working out the curves")
        self.progress = ProgressView(beside_title=self.curves_bar)
        self._pages = QStackedLayout()
        self._lay_out()
        self.people.currentTextChanged.connect(self._choose)
        self._reading.busy_changed.connect(self._refresh)
        for changed in (context.library_changed, context.link.changed):
            changed.connect(self._refresh)
        context.device_ready.connect(lambda: self._ask_for(self._waiting))

    def _lay_out(self) -> None:
        card = QFrame()
        card.setProperty("role", "card")
        card.setLayout(row((column(self.standing, self.reason, self.remark), 1), self.next_button))
        tiles = []
        for activity, start in self.activity_buttons.items():
            about = label(activity.about, "quiet")
            about.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
            tiles.append((column(start, about), 1))
        self._pages.addWidget(panel(column(None, label("Welcome", "title"), label(WELCOME, "figure"), None, None)))
        self._pages.addWidget(panel(column(card, row(*tiles), (self.progress, 1))))
        self._pages.addWidget(panel(column(None, label(READING, "figure"), self.reading_bar, None, None)))
        people = column(label("People", "heading"), row(self.name, self.create_button), self.people, self.tools)
        self.setLayout(with_sidebar(people, self._pages, PEOPLE_WIDTH))

    def list_people(self, chosen: str) -> None:
        self.people.clear()
        self.people.addItems([subject.name for subject in subjects()])
        if found := self.people.findItems(chosen, Qt.MatchFlag.MatchExactly):
            self.people.setCurrentItem(found[0])
        else:
            self._context.choose(None)

    def _choose(self, name: str) -> None:
        """Tell the other pages of the person; but first read a long history, on which they would all wait."""
        subject = Subject(name) if name else None
        if subject and is_far_behind(subject):
            self._context.choose(None)
            self._context.settings.setValue("subject", name)
            self._reading.start(lambda job: catch_up(subject, job.progress), lambda _: self._context.choose(subject))
        else:
            self._context.choose(subject)

    def _create(self) -> None:
        subject = Subject(self.name.text().strip())
        subject.create()
        self.name.clear()
        self.list_people(subject.name)
        self.next_button.setFocus()

    def _refresh(self) -> None:
        subject, link = self._context.subject, self._context.link
        for part in (self.name, self.create_button, self.people, self.next_button, *self.activity_buttons.values()):
            part.setEnabled(not (link.in_session or self._reading.busy))
        self._pages.setCurrentIndex(2 if self._reading.busy else int(subject is not None))
        if not subject:
            self.advice = None
        elif not link.in_session:
            self._show(subject, link.connected.signal.is_simulated if link.connected else None)
        self._context.next_step_changed.emit(self._next_words())

    def _show(self, subject: Subject, simulated: bool | None) -> None:
        sessions = own_sessions(subject) if simulated is None else sessions_like(subject, simulated=simulated)
        self.advice = advice_for(subject, simulated=simulated)
        self.standing.setText(self.advice.standing)
        self.reason.setText(self.advice.reason)
        self.remark.setText(too_short_remark(subject))
        self.remark.setVisible(bool(self.remark.text()))
        self.next_button.setText(self.advice.step.value)
        self.progress.show_history(history_of(sessions), rehearsed=sessions == sessions_like(subject, simulated=True))
        lacking = [path for path in sessions if path not in self._examined and not facts_file(path).exists()]
        if lacking and not self._job.busy:
            self._examined.update(lacking)
            self._job.start(partial(_work_out, lacking), lambda _: self._refresh())

    def _next_words(self) -> str:
        return self._waiting.title if self._waiting else self.advice.step.value if self.advice else "Choose a person"

    def _ask_for(self, activity: Kind | None) -> None:
        context, self._waiting = self._context, None
        if not (self.advice and context.subject):
            context.page_wanted.emit("home")
        elif self.advice.step is Step.PROTOCOL_COMPLETE and not activity:
            context.page_wanted.emit("history")
        elif not context.link.connected:
            self._waiting = activity
            context.page_wanted.emit("cap")
        elif activity:
            context.activity_wanted.emit(Wish(activity, self.advice.classes))
        else:
            context.activity_wanted.emit(wish_for(self.advice, context.subject))
        context.next_step_changed.emit(self._next_words())


def _work_out(sessions: list[Path], job: Job) -> None:
    from bci_app.reports.advice import work_out_facts

    work_out_facts(sessions, job.progress)

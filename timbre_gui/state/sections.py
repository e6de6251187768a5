"""Editing sections. The one whose edges are selected is the chosen one."""

from dataclasses import replace
from itertools import count
from typing import Any

from dsp.project import Project, Section, SectionJob
from timbre_gui.state.session import Session
from timbre_gui.state.time_view import SHORTEST_SELECTION, Span


def chosen(session: Session) -> Section | None:
    return _at(session.project, session.time.selection)


def make(session: Session) -> None:
    if span := session.time.selection:
        session.edit(_placed(session.project, section_for(session.project, span)), "Make section")
    else:
        session.tell("Drag over a stretch of the song first.")


def rename(session: Session, name: str) -> None:
    if span := session.time.selection:
        section = replace(section_for(session.project, span), name=name)
        session.edit(_placed(session.project, section), "Name section")


def delete(session: Session) -> None:
    others = tuple(one for one in session.project.sections if one != chosen(session))
    session.edit(replace(session.project, sections=others), "Delete section")


def changed(project: Project, span: Span | None, job: str, **changes: Any) -> Project:
    """One job's settings changed in these seconds, which become a section if they are none."""
    if span is None:
        return project
    section = section_for(project, span)
    if changes.get("reference") or changes.get("built_in"):  # a new sound is meant to be heard
        changes = {"reference": None, "built_in": None, "off": False} | changes
        if amount_in(project, section.of(job)) == 0:
            changes["amount"] = 1.0
    return _placed(project, section.with_job(job, **changes))


def amount_in(project: Project, own: SectionJob) -> float | None:
    """`None` for a job that has no amount."""
    usual = getattr(getattr(project, own.job), "amount", None)
    return usual if own.amount is None or usual is None else own.amount


def section_for(project: Project, span: Span) -> Section:
    """The section with these edges, or a new one that sounds as its middle does now."""
    if section := _at(project, span):
        return section
    taken = {one.name for one in project.sections}
    name = next(name for number in count(1) if (name := f"Section {number}") not in taken)
    around = (one.jobs for one in project.sections if one.start <= sum(span) / 2 < one.end)
    return Section(*span, name, next(around, ()))


def _at(project: Project, span: Span | None) -> Section | None:
    return next((one for one in project.sections if (one.start, one.end) == span), None)


def _placed(project: Project, new: Section) -> Project:
    """Other sections keep what the new one does not cover."""
    kept = [new]
    for old in project.sections:
        if old.end <= new.start or old.start >= new.end:
            kept.append(old)
            continue
        for start, end in ((old.start, new.start), (new.end, old.end)):
            if end - start >= SHORTEST_SELECTION:
                kept.append(replace(old, start=start, end=end))
    return replace(project, sections=tuple(kept))

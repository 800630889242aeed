"""What each of the communicator's menus holds, and how likely each item is. The odds are judgements."""

from collections.abc import Sequence

from bci_app.decisions.menu import Action, Item, Reply

MOST_ON_A_PAGE = 8
CALL_AFTER_WAKING, USUAL_ODDS, SELDOM, SAME_AGAIN = 10.0, 1.0, 0.3, 3.0
"""After waking, a call is likelier than all else together, so that it takes the fewest trials."""
BACK = Item(Action.BACK, 0.5)
CALL = Item(Action.CALL, only_leads=False)
YES_OR_NO = (*(Item(answer, only_leads=False) for answer in Reply), BACK)
AID = (Item(Action.GO_ON, SAME_AGAIN, only_leads=False), CALL, Item(Action.BACK))
UNSAID_TEXT = (Item(Action.SAY_IT, only_leads=False), Item(Action.ERASE, 0.5, only_leads=False), Item(Action.BACK))

Groups = Sequence[tuple[str, Sequence[str]]]
"""Each group's name, and its phrases. Those of a group with no name stand beside the groups."""


def main_menu(*, has_just_woken: bool, last_used: Action | None, has_spoken: bool, has_an_aid: bool) -> list[Item]:
    """Return the same items in the same order, whatever the arguments. Only their odds differ."""
    ways = dict.fromkeys((Action.YES_OR_NO, Action.PHRASES, Action.SPELL), USUAL_ODDS)
    ways[Action.SLEEP] = SELDOM if has_just_woken else USUAL_ODDS
    ways |= dict.fromkeys((Action.REPEAT, Action.TAKE_BACK), has_spoken * (SELDOM if has_just_woken else USUAL_ODDS))
    ways |= {Action.AID: USUAL_ODDS} if has_an_aid else {}
    if last_used:
        ways[last_used] = SAME_AGAIN
    call = CALL._replace(odds=CALL_AFTER_WAKING if has_just_woken else USUAL_ODDS)
    return [call, *(Item(action, odds) for action, odds in ways.items())]


def offers_a_call(items: Sequence[Item]) -> bool:
    return any(item.meaning is Action.CALL for item in items)


def confirmation(action: Action) -> tuple[Item, ...]:
    return Item(action, SAME_AGAIN, only_leads=False), Item(Action.BACK)


def phrase_menu(groups: Groups) -> tuple[Item, ...]:
    items: list[Item] = []
    for name, phrases in groups:
        spoken = [Item(phrase, only_leads=False) for phrase in phrases]
        items += [Item(name, opens=_pages(spoken))] if name and spoken and len(groups) > 1 else spoken
    return _pages(items)


def _pages(items: Sequence[Item]) -> tuple[Item, ...]:
    """Return the first page of the items. Each page leads to the next, and has a way back."""
    pages = [items[first : first + MOST_ON_A_PAGE] for first in range(0, len(items), MOST_ON_A_PAGE)]
    page: tuple[Item, ...] = ()
    for shown in reversed(pages):
        page = (*shown, *[Item(Action.MORE, SAME_AGAIN, opens=page)] * bool(page), BACK)
    return page

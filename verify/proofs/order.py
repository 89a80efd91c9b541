"""The order in which writers get the fair engine's mutex, as in models/mutex.pml.

One writer is singled out, and takes the actions named `my_`. It may be any, and another each time
that it is `away`. `me` says where it is.

A newcomer first looks at the turnstile, and is then counted in `looked` until it tries the mutex.

If STRICT, the turnstile is taken to be a first-come-first-served line. `behind` counts the others
that joined it after the one singled out, and `ahead` the rest. The head takes the mutex and leaves
the line in one action, since nobody in the line can take the mutex in between.

Otherwise the turnstile is empty, and the others that wait are like newcomers. Nothing here shows
that they stop overtaking: that is assumed, as the fairness of `prevail`.
"""

from proofs.diagram import Action
from proofs.mutex import take

BOOLEANS, INTEGERS, COUNTS = "STRICT", "me", "looked ahead behind"
PLACES = "away in_line queued reserved owner"
INITIALLY = "me == away"

MAY_BARGE = "looked > 0 and me != reserved"
BARGES = "looked -= 1"
RELEASES = "if me == owner: me = away"
LEAVE_LINE = "ahead += behind; behind = 0"

ACTIONS = {
    "look": Action("ahead + behind == 0 and me != in_line", "looked += 1"),
    "barge": take("7", MAY_BARGE, BARGES),
    "barge_fails": Action("looked > 0", "looked -= 1"),
    "line_up": Action("STRICT", "if me == in_line: behind += 1\nelse: ahead += 1"),
    "head_takes": take("7", "ahead > 0", "ahead -= 1"),
    "quit_ahead": Action("ahead > 0", "ahead -= 1"),
    "quit_behind": Action("behind > 0", "behind -= 1"),

    "my_barge": take("7", "looked > 0 and me == away", f"{BARGES}; me = owner"),
    "my_wait": Action("me == away", "me = in_line if STRICT else queued"),
    "prevail": Action("me == queued", "me = reserved"),
    "my_take": take("7", "(me == queued or me == reserved or (me == in_line and ahead == 0))",
                    f"{LEAVE_LINE}; me = owner"),
    "my_quit": Action("me == in_line or me == queued or me == reserved",
                      f"{LEAVE_LINE}; me = away"),
}

FAIR = {"the first waiter takes a free mutex": "head_takes my_take", "overtaking ends": "prevail"}
TAKES = "barge head_takes my_barge my_take"

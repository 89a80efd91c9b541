"""The slips that no check can be expected to catch, and why.

A pattern matches the whole name of a slip, as run.py prints it, and * stands for anything.
"""
import re
from typing import NamedTuple

from slips import Slip


class Harmless(NamedTuple):
    reason: str
    patterns: list[str]


HARMLESS = [
    Harmless("where the two differ, they give the same result, or differ by a nanosecond", [
        "nanos_min: *[< -> <=]*", "debts_in: *[< -> <=]*", "reservation_make: *[< -> <=]*",
        "too_late_to_stop_promotion: *[> -> >=]*", "holds_debts_in_y: *[> -> >=]*",
        "patience_ends: *level [> -> >=]*", "write_or_rest: *[< -> <=]*",
        "write_or_rest: *[>= -> >]*", "moment_plus: *[> -> >=]*", "limit_reached: *[>= -> >]*",
        "reason_to_stop: *[>= -> >]*", "is_overdue: *[>= -> >]*"]),
    Harmless("the value at which the two differ cannot occur", [
        "includes_slots_share: *[< -> <=]*", "includes_slots_share: *[> -> >=]*",
        "have_chunk: *[>= -> >]*"]),
    Harmless("it moves a threshold that could as well be another", [
        "note_end_of_sleep: *[>= -> >]*", "rp_read_exit: *[> -> >=] LEAVERS*",
        "make_room: *[>= -> >]*", "make_room: *[> -> >=]*", "make_room: *[< -> <=]*",
        "file_latest: *[> -> >=]*", "erase_and_shrink: *[> -> >=]*", "find_record: *[< -> <=]*",
        "slots_open: *tries-- [> -> >=]*", "enter_as_slots_empty: *[< -> <=]*",
        "wait_spin: *[< -> <=]*", "waits_have_been_long: *"]),
    Harmless("it only costs speed, which is for the benchmark to show", [
        "closed_by_writer: *[WRITTEN -> 0]*", "*[set_bits(&lock->state, WRITTEN) ->]*",
        "lock_prefetch: *", "entered: [warmth_beside_writer*", "wait_spin_ends: *",
        "lock_read_opposed: [let_writer_pass*", "enters_backing_off: [back_off_further*",
        "enter_as_slots_empty: [platform_pause*", "wait_spin: [platform_pause*",
        "wait_spin: [spent*", "slots_search_length: *", "find: [hash*",
        "decide: [store_relaxed(&lock->warmth*"]),
    Harmless("it frees the compiler to reorder, which no run of one compiler's code can show", [
        "*[signal_fence() ->]*"]),
]


def matches(pattern: str, slip: Slip) -> bool:
    return bool(re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), slip.name))


def reason_for(slip: Slip) -> str:
    """Or nothing, if it is not listed."""
    return next((kind.reason for kind in HARMLESS
                 if any(matches(pattern, slip) for pattern in kind.patterns)), "")


def stale_patterns(slips: list[Slip]) -> list[str]:
    return [pattern for kind in HARMLESS for pattern in kind.patterns
            if not any(matches(pattern, slip) for slip in slips)]

"""The slips that no check can be expected to catch, and why.

A pattern matches the whole name of a slip, as sample.py prints it, and * stands for anything.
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
        "decide: [store_relaxed(&lock->warmth*", "enter_as_slots_empty: *[< -> >=]*",
        "offers_only_mutex: *-> 0]*", "write_with_mutex: *[SLOTS_USED -> 0]*",
        "wait_outside: [wait->sleepy*", "wait_outside: *[> -> >=]*"]),
    Harmless("it leaves to the next writer what a reader could have done, or wakes one in vain", [
        "finish_lap: *[DRAINING -> 0]*", "finish_lap: *[SLOTS_USED -> 0]*",
        "finish_lap: [fair_collect_slots*", "rp_read_exit: *[> -> <=] LEAVERS*",
        "rp_read_exit: *[LEAVERS -> 0]*", "rp_tell_writer: *[< -> <=]*",
        "wake_bits: [compare_exchange*"]),
    Harmless("of a thread's holds on both sides, either may go first", [
        "release_fair: [*side = side_of(state)*"]),
    # On aarch64 each of these two kinds would save an acquire. None is on an uncontended path.
    Harmless("the order is not needed: nobody else changes these bits meanwhile", [
        "chose_fairness: *load_relaxed*", "mutex_wait: *load_relaxed*", "chosen: *load_relaxed*",
        "close_gate: *load_relaxed*", "rp_write: *load_relaxed*", "settings_set: *store_release*",
        "lock_decided_state: *settings.choices*load_relaxed*",
        "lock_unlock_read_in_general: *load_relaxed*",
        "*load_relaxed](&lock->owner) == thread_id*"]),
    Harmless("the order is not needed: the value is a hint, or a guess that an exchange checks", [
        "push_free: *load_relaxed*", "note_end_of_sleep: *load_relaxed*",
        "make_room: *load_relaxed*", "next_to_check: *load_relaxed*",
        "next_to_check: *store_release*", "wait_outside: *load_relaxed*",
        "take_place: *load_relaxed*", "enters_or_finds_slots: *load_relaxed*"]),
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

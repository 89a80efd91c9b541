"""The slips that no check can be expected to catch, and why.

A pattern matches the whole name of a slip, as sample.py prints it, and * stands for anything. It
may begin with the name of a file.
"""
import re
from pathlib import Path
from typing import NamedTuple

from slips import Slip


class Harmless(NamedTuple):
    reason: str
    patterns: list[str]


def relaxed_in(*functions: str) -> list[str]:
    return [f"{function}: *-> load_relaxed]*" for function in functions]


HARMLESS = [
    Harmless("where the two differ, they give the same result, or differ by a nanosecond", [
        "nanos_min: *[< -> <=]*", "debts_in: *[< -> <=]*", "reservation_make: *[< -> <=]*",
        "too_late_to_stop_promotion: *[> -> >=]*", "holds_debts_in_y: *[> -> >=]*",
        "patience_ends: *[> -> >=]*", "patience_ends: *[>= -> >]*", "draining_ends: *[< -> <=]*",
        "pass_writer_in_haste: *[< -> <=]*", "write_or_rest: *[< -> <=]*",
        "write_or_rest: *[>= -> >]*", "moment_plus: *[> -> >=]*", "reason_to_stop: *[>= -> >]*",
        "is_overdue: *[>= -> >]*", "debts_leave_a_hold: return occupied [>= -> >]*",
        "both_sides_hold: *[CLOSED -> 0]*", "count_if_newcomer: *[CLOSED -> 0]*"]),
    Harmless("the value at which the two differ cannot occur", [
        "includes_slots_share: *[< -> <=]*", "includes_slots_share: *[> -> >=]*",
        "have_chunk: *[>= -> >]*", "settle_if_last: *[CLOSED -> 0]*"]),
    Harmless("it moves a threshold that could as well be another", [
        "rp_read_exit: *[> -> >=] LEAVERS*", "make_room: *[>= -> >]*", "make_room: *[> -> >=]*",
        "make_room: *[< -> <=]*", "erase_and_shrink: *[> -> >=]*",
        "find_record: *[< -> <=] RECORDS_CHECKED*", "enter_as_slots_empty: *[< -> <=]*",
        "wait_spin: *[< -> <=]*", "waits_have_been_long: *[>= -> >]*"]),
    Harmless("it only costs speed under contention, which is for the benchmark to show", [
        "closed_by_writer: *[WRITTEN -> 0]*", "*[set_bits(&lock->state, WRITTEN) ->]*",
        "lock_prefetch: *", "entered: [warmth_beside_writer*", "rp_try_read: [*arrival = state*",
        "lock_read_opposed: [let_writer_pass*", "enters_backing_off: [back_off_further*",
        "enters_backing_off: *[RESERVED -> 0]*", "enters_or_finds_slots: [attempt->entered*",
        "enter_as_slots_empty: [platform_pause*", "wait_spin: [spent*", "find: [hash*",
        "offers_only_mutex: *[MUTEX -> 0]*", "offers_only_mutex: *[RESERVED -> 0]*",
        "write_with_mutex: *[DRAINING -> 0]*", "write_with_mutex: *[STRICT -> 0]*",
        "write_any_way: [state = load*", "wait_outside: [wait->sleepy*",
        "wait_outside: *[> -> >=]*", "finish_lap: *[MUTEX -> 0]*"]),
    Harmless("a later step does the same, or somebody is woken in vain", [
        "fair.c write_abort: [park_wake*",
        "reservation_make: [word = own*", "holds_release: [state = load*",
        "why_timer_rang: *[== -> !=] CLOCK_MONOTONIC*",
        "lock_unlock_past_shortcut: *[READERS_NEGATIVE -> 0]*",
        "sleep_in_queue: [waiter->was_woken = false*", "slots_count: *found [> -> >=] 0*",
        "rp_read_exit: *[LEAVERS -> 0]*", "rp_tell_writer: *[< -> <=]*",
        "wake_bits: [compare_exchange*"]),
    Harmless("of two things that come at once, either may go first", [
        "release_fair: [*side = side_of(state)*", "enter_if_unheld: *[RESERVED -> 0]*"]),
    Harmless("it would show only with a signal or a fork between two plain accesses", [
        "*[signal_fence() ->]*", "resize: [notes->mapped = NULL*"]),

    # Each of these loads could do without its acquire on aarch64, but not all of them at once.
    Harmless("the order is not needed: nobody else changes the value meanwhile", [
        *relaxed_in("chose_fairness", "mutex_wait", "chosen", "close_gate", "rp_write", "find",
                    "spare_of", "first_slot_names", "slots_find_own", "slots_discard",
                    "lock_unlock_read_in_general", "read_behind_writer"),
        "slots_publish: *load_relaxed](slot)*"]),
    Harmless("the order is not needed: the value is a hint, or a guess that is checked later", [
        *relaxed_in("pass_writer", "fair_try_read", "fair_turn_writer_back", "take_as_head",
                    "mutex_take", "mutex_release", "mutex_is_promised", "note_end_of_sleep",
                    "rp_read_exit", "reservation_*", "take_place",
                    "holds_check_debts", "make_room", "stamp_once", "slots_search_length",
                    "have_chunk", "record_new", "push_free", "pop_free", "disown", "next_to_check",
                    "decide", "lock_decided_state", "try_engine", "leave_invalid_slot",
                    "wait_outside", "read_or_try", "shortcut_read", "enter_if_unheld",
                    "enters_or_finds_slots", "enters_backing_off", "write_any_way", "park_prepare"),
        "slots_open: *load_relaxed](&lock->state)*", "wake_bits: *load_relaxed](&bucket->armed)*"]),
    Harmless("the order is not needed: an access just before has given it", [
        *relaxed_in("fair_has_drained", "drained_or_turned_back", "takes_mutex", "queue_acquire",
                    "leavers_have_left", "debts_leave_a_hold",
                    "count_if_newcomer", "side_to_leave", "holds_release", "holds_changed_hands",
                    "slots_are_pinned", "record_past_first_chunk", "await_old_side",
                    "outlast_writer", "let_old_side_drain", "pass_writer_in_haste",
                    "lock_unlock_write_in_general", "enter_past_slots", "try_enter",
                    "write_with_mutex"),
        "tidy: *load_relaxed](&lock->in_turnstile)*", "slots_publish: *OPEN) -> load_relaxed*",
        "slot_is_valid: *load_relaxed](&lock->stamp)*", "free_if_abandoned: *relaxed]*_in_tls*",
        "step_7_is_over: *load_relaxed](&wait->lock->state)*"]),
    Harmless("a release is enough here, and is the same instruction on aarch64", [
        f"{function}: *-> store_release]*" for function in (
            "settings_set", "close_gate", "rp_write", "stamp_anew", "push_free", "next_to_check",
            "move_in")]),
]


def matches(pattern: str, slip: Slip) -> bool:
    expression = ".*".join(map(re.escape, pattern.split("*")))
    return any(re.fullmatch(expression, name)
               for name in (slip.name, f"{Path(slip.file).name} {slip.name}"))


def reason_for(slip: Slip) -> str:
    """Or nothing, if it is not listed."""
    return next((kind.reason for kind in HARMLESS
                 if any(matches(pattern, slip) for pattern in kind.patterns)), "")


def stale_patterns(slips: list[Slip]) -> list[str]:
    return [pattern for kind in HARMLESS for pattern in kind.patterns
            if not any(matches(pattern, slip) for slip in slips)]

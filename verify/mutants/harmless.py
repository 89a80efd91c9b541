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
        "nanos_min: *[< -> <=]*", "debts_in: *[< -> <=]*", "moment_plus: *[> -> >=]*",
        "too_late_to_stop_promotion: *[> -> >=]*", "reason_to_stop: *[>= -> >]*",
        "both_sides_hold: *[CLOSED -> 0]*", "count_if_newcomer: *[CLOSED -> 0]*"]),
    Harmless("the value at which the two differ cannot occur", [
        "includes_slots_share: *[< -> <=]*", "includes_slots_share: *[> -> >=]*"]),
    Harmless("it moves a threshold that could as well be another", [
        "rp_read_exit: *[> -> >=] LEAVERS*"]),
    Harmless("it only costs speed under contention, which is for the benchmark to show", [
        "closed_by_writer: *[WRITTEN -> 0]*", "*[set_bits(&lock->state, WRITTEN) ->]*",
        "lock_prefetch: *", "finish_lap: *[writer_has_mutex(*) -> 0]*"]),
    Harmless("a later step does the same, or somebody is woken in vain", [
        "fair.c write_abort: [park_wake(*) ->]*", "why_timer_rang: *[== -> !=] CLOCK_MONOTONIC*",
        "rp_read_exit: *[LEAVERS -> 0])*", "rp_tell_writer: *[< -> <=]*"]),
    Harmless("the next operation publishes both steps together", [
        "lock_downgrade_to_upgradable: [state_t addend = * <-> store_relaxed(*"]),
    Harmless("it would show only with a signal between two plain accesses", [
        "*[signal_fence() ->]*"]),

    # Each of these loads could do without its acquire on aarch64, but not all of them at once.
    Harmless("the order is not needed: nobody else changes the value meanwhile", relaxed_in(
        "chose_fairness", "mutex_wait", "chosen", "close_gate", "rp_write", "slots_discard",
        "lock_downgrade", "lock_downgrade_to_upgradable", "has_upgradable_hold")),
    Harmless("the order is not needed: the value is a hint, or a guess that is checked later", [
        *relaxed_in("pass_writer", "fair_try_read", "fair_turn_writer_back", "mutex_release",
                    "mutex_is_promised", "rp_read_exit", "stamp_once", "slots_search_length",
                    "lock_decide", "lock_decided_state", "try_engine", "leave_invalid_slot",
                    "enter_if_unheld", "park_prepare"),
        "slots_open: *load_relaxed](&lock->state)*"]),
    Harmless("the order is not needed: an access just before has given it", [
        *relaxed_in("fair_has_drained", "drained_or_turned_back", "takes_mutex", "queue_acquire",
                    "leavers_have_left", "count_if_newcomer", "side_to_leave", "holds_release",
                    "holds_in_doubt", "slots_are_pinned", "await_old_side",
                    "enter_past_slots", "write_with_mutex"),
        "tidy: *load_relaxed](&lock->in_turnstile)*",
        "slot_is_valid: *load_relaxed](&lock->stamp)*",
        "step_7_is_over: *load_relaxed](&wait->lock->state)*"]),
    Harmless("a release is enough here, and is the same instruction on aarch64", [
        f"{function}: *-> store_release]*"
        for function in ("settings_set", "close_gate", "rp_write", "stamp_anew")]),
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

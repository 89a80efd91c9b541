/* The fields of a notice do not change at one instant, so a race may misplace some waiting. */
#include "notices.h"

enum { WAYS = 8 };

static unsigned first_way(uint64_t key)
{
    return (unsigned)(key >> 32) % (STATS_NOTICES / WAYS) * WAYS;
}

static uint64_t key_in(uint64_t word)
{
    return word & ~(uint64_t)STATS_RELEASES;
}

static bool has_content(const struct stats_notice *notice)
{
    return (notice->key_and_releases & STATS_RELEASES) || notice->waiting_ns;
}

/* The lock's own entry, or else an empty one, or else the oldest. */
static struct stats_notice *choose(struct stats_notice *set, uint64_t key)
{
    struct stats_notice *empty = NULL, *oldest = set;
    for (struct stats_notice *notice = set; notice < set + WAYS; notice++) {
        if (key_in(notice->key_and_releases) == key)
            return notice;
        if (!empty && !has_content(notice))
            empty = notice;
        if (notice->posted_ns < oldest->posted_ns)
            oldest = notice;
    }
    return empty ? empty : oldest;
}

void notices_post(uint32_t process, uint64_t target, unsigned releases, uint64_t waiting_ns,
                  uint64_t now_ns)
{
    uint64_t key = stats_notice_key(process, target), before, sum;
    if (!table_has_page(STATS_NOTICE_TABLE, first_way(key))) {
        table_note_miss(STATS_NOTICE_TABLE);
        return;
    }
    if (!notices_exist())
        stats_header->used[STATS_NOTICE_TABLE] = 1;
    struct stats_notice *notice;
    do {
        notice = choose(table_entry(STATS_NOTICE_TABLE, first_way(key)), key);
        before = notice->key_and_releases;
        sum = (key_in(before) == key ? before & STATS_RELEASES : 0) + releases;
        notice->posted_ns = now_ns;
        if (releases)
            notice->released_ns = now_ns;
    } while (!compare_exchange(&notice->key_and_releases, &before,
                               key + (sum < STATS_RELEASES ? sum : STATS_RELEASES)));
    if (key_in(before) != key) {
        notice->waiting_ns = 0;
        if (before & STATS_RELEASES)
            table_note_miss(STATS_NOTICE_TABLE);
    }
    if (waiting_ns)
        notice->waiting_ns += waiting_ns;
}

struct stats_notice *notices_find(uint32_t process, uint64_t target)
{
    uint64_t key = stats_notice_key(process, target);
    if (!stats_header->pages[stats_page_slot(STATS_NOTICE_TABLE, first_way(key))])
        return NULL;
    struct stats_notice *set = table_entry(STATS_NOTICE_TABLE, first_way(key));
    for (struct stats_notice *notice = set; notice < set + WAYS; notice++)
        if (key_in(notice->key_and_releases) == key && has_content(notice))
            return notice;
    return NULL;
}

bool notice_may_release(const struct stats_notice *notice, uint64_t since_ns)
{
    return (notice->key_and_releases & STATS_RELEASES) && since_ns <= notice->released_ns;
}

struct stats_notice *notices_find_release(uint32_t process, uint64_t target, uint64_t since_ns)
{
    struct stats_notice *notice = notices_find(process, target);
    return notice && notice_may_release(notice, since_ns) ? notice : NULL;
}

bool notice_take_release(struct stats_notice *notice)
{
    uint64_t word = notice->key_and_releases, key = key_in(word);
    while (key_in(word) == key && word != key)
        if (compare_exchange(&notice->key_and_releases, &word, word - 1))
            return true;
    return false;
}

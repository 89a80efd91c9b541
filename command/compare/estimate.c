#include "estimate.h"

#include "../message.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const size_t early_looks[] = {6, 9, 13, 19, 28, 42, 63, 100, 200, 400};
enum { EARLY_LOOKS = sizeof early_looks / sizeof *early_looks };

#define LAST_ERROR (0.8 * (1 - CONFIDENCE))
#define EARLY_ERROR (0.2 * (1 - CONFIDENCE) / EARLY_LOOKS)

bool may_look_early(size_t rounds)
{
    for (size_t i = 0; i < EARLY_LOOKS; i++)
        if (early_looks[i] == rounds)
            return true;
    return false;
}

/* The chance that |t| < sqrt(freedom) * tan(angle). For whole degrees of freedom it is a finite
 * series in the powers of the cosine. */
static double student_within(double angle, size_t freedom)
{
    bool is_odd = freedom % 2;
    double cosine = cos(angle), term = is_odd ? cosine : 1, sum = 0;
    for (size_t power = is_odd; power + 2 <= freedom; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return is_odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double student_limit(double chance, size_t freedom)
{
    double low = 0, high = M_PI_2;
    for (int step = 0; step < 32; step++) {
        double middle = (low + high) / 2;
        *(student_within(middle, freedom) < 1 - chance ? &low : &high) = middle;
    }
    return sqrt((double)freedom) * tan(high);
}

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

struct range range_of(const double *values, size_t count)
{
    double *sorted = memcpy(must(calloc(count, sizeof *sorted)), values, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, ascending);
    struct range range = {sorted[0], (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
                          sorted[count - 1]};
    free(sorted);
    return range;
}

struct mean {
    double value, error; /* the standard error */
    size_t freedom;
};

/* Leaves out nearly a fifth at each end. With fewer than eight values it leaves out none, as the
 * degrees of freedom that it would lose cost more than an outlier. Reorders and changes them. */
static struct mean trimmed_mean(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    size_t cut = count < 3 ? 0 : (count - 3) / 5, kept = count - 2 * cut;
    double kept_sum = 0, sum = 0, squares = 0;
    for (size_t i = cut; i < cut + kept; i++)
        kept_sum += values[i];
    for (size_t i = 0; i < count; i++)
        sum += values[i] = fmin(fmax(values[i], values[cut]), values[cut + kept - 1]);
    for (size_t i = 0; i < count; i++)
        squares += pow(values[i] - sum / (double)count, 2);
    double error = kept > 1 ? sqrt(squares / (double)kept / (double)(kept - 1)) : INFINITY;
    return (struct mean){kept_sum / (double)kept, error, kept - 1};
}

/* Rounded figures, such as small counts, are often tied, and then seem steadier than they are. This
 * is the variance that rounding adds to a pair, if the grid is as fine as the smallest gap between
 * any two of the values. Reorders them. */
static double rounding_variance(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    double gap = values[count - 1] - values[0];
    for (size_t i = 1; i < count; i++)
        if (values[i] > values[i - 1])
            gap = fmin(gap, values[i] - values[i - 1]);
    return gap * gap / 6;
}

/* Figures that never vary are taken to be exact. */
static struct mean mean_step(const double *before, const double *after, size_t count, bool is_ratio)
{
    double *values = must(calloc(3 * count, sizeof *values)), *steps = values + 2 * count;
    bool varies = false;
    for (size_t i = 0; i < count; i++) {
        values[2 * i] = is_ratio ? log(before[i]) : before[i];
        values[2 * i + 1] = is_ratio ? log(after[i]) : after[i];
        steps[i] = values[2 * i + 1] - values[2 * i];
        varies |= before[i] != before[0] || after[i] != after[0];
    }
    struct mean mean = trimmed_mean(steps, count);
    double rounding = varies ? rounding_variance(values, 2 * count) : 0;
    mean.error = hypot(mean.error, sqrt(rounding / (double)(mean.freedom + 1)));
    free(values);
    return mean;
}

/* The standard error falls with the root of the rounds. A difference of 3.7 of them shows at the
 * last look in four comparisons of five, and a few rounds more make up for Student's wider t. The
 * advice aims at the difference that was seen, unless that takes over ten times the rounds. */
static void advise(struct estimate *it, struct mean mean, size_t count)
{
    enum { FEW = 5, MOST_TIMES = 10 };
    double shown = count > 1 ? 3.7 * mean.error : 0;
    double aim = fmax(fabs(mean.value), it->is_ratio ? log1p(it->margin) : it->margin);
    aim = fmax(aim, shown / sqrt(MOST_TIMES));
    double times = shown > 0 ? pow(shown / aim, 2) : 0;
    it->rounds_needed = (size_t)lround(fmax(times, 1.5) * (double)count) + FEW;
    it->visible = it->is_ratio ? fabs(expm1(copysign(aim, mean.value))) : aim;
}

static void judge(struct estimate *it, bool higher_is_better)
{
    bool rose = it->low > 0 && it->change >= it->margin;
    bool fell = it->high < 0 && it->change <= -it->margin;
    it->judgement = !rose && !fell ? SAME : rose == higher_is_better ? BETTER : WORSE;
    it->is_clear = rose   ? it->low >= it->margin
                   : fell ? it->high <= -it->margin
                          : it->low >= -it->margin && it->high <= it->margin;
}

struct estimate estimate_change(const double *before, const double *after, size_t count,
                                struct question question)
{
    struct range base = range_of(before, count);
    bool is_ratio = base.least > 0 && range_of(after, count).least > 0;
    struct mean mean = mean_step(before, after, count, is_ratio);

    double chance = question.is_early ? EARLY_ERROR : LAST_ERROR;
    double reach = mean.freedom ? student_limit(chance, mean.freedom) * mean.error : INFINITY;
    double margin = fmax(LEAST_CHANGE * fabs(base.median), question.least_difference);
    struct estimate it = {.is_ratio = is_ratio,
                          .change = is_ratio ? expm1(mean.value) : mean.value,
                          .low = is_ratio ? expm1(mean.value - reach) : mean.value - reach,
                          .high = is_ratio ? expm1(mean.value + reach) : mean.value + reach,
                          .margin = is_ratio ? margin / base.median : margin};
    judge(&it, question.higher_is_better);
    it.is_clear = it.is_clear && count > 1;
    if (it.judgement == SAME && !it.is_clear)
        advise(&it, mean, count);
    return it;
}

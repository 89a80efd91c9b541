/* The quickest way to a failure: every scenario under every setting, cheapest search first. */
#ifndef SWEEP_H
#define SWEEP_H

/* Returns if nothing fails. Counts runs and not time, so it does the same on any machine. */
void sweep(void);

#endif

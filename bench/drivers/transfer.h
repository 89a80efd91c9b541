/* How far apart two processors are. A host moves a virtual machine's cores about, which changes
 * every contended result, so a driver measures this just before and just after it runs. */
#ifndef BENCH_TRANSFER_H
#define BENCH_TRANSFER_H

/* Report, under this name, the nanoseconds that a cache line takes between the first two
 * processors that the caller may use. Reports nothing if it has only one. */
void report_transfer(const char *name);

#endif

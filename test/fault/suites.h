/* The suites, and how they report. */
#ifndef TEST_FAULT_SUITES_H
#define TEST_FAULT_SUITES_H

#include <stdbool.h>
#include <stdint.h>

/* Whether to try everything, or else a sample. */
extern bool thorough;

/* Whether the command line asks for the case of this name. */
bool is_chosen(const char *name);
void count_case(bool passed);

/* From 0 to `bound` - 1, the same on every machine. */
uint32_t random_below(uint64_t *state, uint32_t bound);

void loading_suite(void);
void hosts_suite(void);
void erasure_suite(void);
void sweep_suite(void);
void kill_suite(void);
void snapshot_suite(void);

#endif

/* Each program here runs every kernel of one table on fixed data, and prints a digest of what each
 * wrote. Any CPU level, from any compiler, on any CPU, must print the same.
 *
 * Its `check_level` takes the function that fills the table, so that it can also be loaded as a
 * library and given that of a built module. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static uint32_t seed;

static inline void start_checks(void) { seed = 1; }

static inline int finish_checks(void) { return fflush(stdout); }

static inline uint16_t next(void)
{
    return (uint16_t)((seed = seed * 1664525 + 1013904223) >> 16);
}

/* Extreme data has only the least and the greatest value. */
static inline void fill(uint16_t *row, int count, int mask, int extreme)
{
    for (int i = 0; i < count; i++)
        row[i] = (extreme ? -(next() & 1) : next()) & mask;
}

static inline void fill_floats(float *row, int count, float low, float high, int extreme)
{
    for (int i = 0; i < count; i++)
        row[i] = low + (high - low) * (extreme ? next() & 1 : next() / 65536.f);
}

/* The memory is larger than what the kernel should write, so the digest also shows an overrun.
 * It is cleared for the next kernel. */
static inline void report(const char *kernel, void *memory, size_t bytes)
{
    uint64_t digest = 0, word;
    for (size_t at = 0; at + sizeof word <= bytes; at += sizeof word) {
        memcpy(&word, (char *)memory + at, sizeof word);
        digest = (digest ^ digest >> 32 ^ word) * 0x9e3779b97f4a7c15;
    }
    printf("%s %016llx\n", kernel, (unsigned long long)digest);
    memset(memory, 0, bytes);
}
